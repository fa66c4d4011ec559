"""Values on their way between a client and its workers, which may be on different systems."""

import io
from pathlib import Path, PurePath
from typing import Any

import cloudpickle  # type: ignore[import-untyped,unused-ignore]


class Packer(cloudpickle.Pickler):  # type: ignore[misc,unused-ignore]
    def reducer_override(self, value: Any) -> Any:
        """Windows cannot make a path of Linux, nor Linux one of Windows. A worker only names files, and opens none."""
        return (Path, (value.as_posix(),)) if isinstance(value, PurePath) else super().reducer_override(value)


def pack(value: object) -> bytes:
    Packer(content := io.BytesIO()).dump(value)
    return content.getvalue()
