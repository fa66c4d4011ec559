"""SHA-256 digests of plain data and of decoded arrays."""

from __future__ import annotations

import hashlib
import json
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr


def digest_of(data: Any) -> str:
    """The same for any order of keys."""
    return hashlib.sha256(json.dumps(data, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()).hexdigest()


def dataset_digest(dataset: xr.Dataset) -> str:
    """Covers every value, name, dimension and attribute, however the arrays are chunked or compressed."""
    described = {}
    for name, variable in dataset.variables.items():
        values = variable.to_numpy()
        if values.dtype.kind in "OTU" or not values.size:  # Zarr does not keep the type of an empty array
            dtype, content = "text", digest_of(values.tolist())
        else:
            values = values.astype(values.dtype.newbyteorder("<"), copy=False)
            dtype, content = values.dtype.str, hashlib.sha256(values.tobytes()).hexdigest()
        described[name] = [variable.dims, variable.shape, dtype, variable.attrs, content]
    return digest_of({"variables": described, "attrs": dataset.attrs})
