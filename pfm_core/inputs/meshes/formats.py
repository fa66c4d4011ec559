"""From the bytes of a file of results to its contents."""

import io
import tempfile
from collections.abc import Callable
from contextlib import redirect_stderr
from pathlib import Path

import numpy as np

from pfm_core.errors import BadValue
from pfm_core.inputs.meshes.calculix import read_frd
from pfm_core.inputs.meshes.contents import Contents
from pfm_core.inputs.meshes.xdmf import read_xdmf
from pfm_core.inputs.reading.files import InputFile

# Those of meshio's formats that hold results in one file, need no further library, and notice a file's end.
_BY_MESHIO = {".vtu": "vtu", ".vtk": "vtk", ".msh": "gmsh"}
XDMF = (".xdmf", ".xmf")
SUFFIXES = (*_BY_MESHIO, *XDMF, ".frd")


def contents_of(file: InputFile, beside: Callable[[str], bytes]) -> Contents:
    """`beside` reads a file that this one names."""
    suffix = file.path.suffix.lower()
    if suffix not in SUFFIXES:
        raise BadValue(f"expected one of {', '.join(SUFFIXES)}; ParaView or `meshio convert` can save others as .vtu")
    try:
        return read_frd(file.content) if suffix == ".frd" else _by_meshio(file.content, suffix, beside)
    except (BadValue, MemoryError):
        raise
    except Exception as error:  # meshio lets through whatever its parsers meet
        detail = f" ({type(error).__name__}: {str(error)[:100]})" if str(error) else ""
        raise BadValue(f"this is not a whole {suffix} file; it may be cut short or damaged{detail}") from None


def _by_meshio(content: bytes, suffix: str, beside: Callable[[str], bytes]) -> Contents:
    import meshio

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, redirect_stderr(io.StringIO()) as said:
        if suffix in XDMF:
            mesh = read_xdmf(content, beside, Path(folder))
        else:
            (path := Path(folder, f"mesh{suffix}")).write_bytes(content)  # so that what is read is what is recorded
            mesh = getattr(meshio, _BY_MESHIO[suffix]).read(str(path))
    remarks = " ".join(said.getvalue().split())
    if "cannot handle" in remarks:  # it would leave those cells out
        raise BadValue(f"some cells are of an unknown kind ({remarks[:100]})")
    if "not closed" in remarks:
        raise BadValue(f"the file is cut short ({remarks[:100]})")
    return Contents(
        np.asarray(mesh.points),
        [(block.type, block.data) for block in mesh.cells],
        {name: np.asarray(values) for name, values in mesh.point_data.items()},
        {name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items()},
    )
