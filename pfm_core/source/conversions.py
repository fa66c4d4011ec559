"""The conversions that pint has worked out, kept on disk, as loading it takes longer than reading a case."""

from collections.abc import Callable

from pfm_core.source.disk_cache import remembered
from pfm_core.source.environment import installed_code_digest, library_version


def known_conversion(unit: str, si_unit: str, work_out: Callable[[], tuple[float, float]]) -> tuple[float, float]:
    """The scale and the offset, to the last bit. The digest of the code covers the definitions of the units."""

    def as_text() -> dict[str, str]:
        scale, offset = work_out()
        return {"scale": scale.hex(), "offset": offset.hex()}

    found = remembered(f"unit {unit!a} {si_unit}", f"{installed_code_digest()} {library_version('pint')}", as_text)
    return float.fromhex(found["scale"]), float.fromhex(found["offset"])
