"""The conversions that pint has worked out, kept on disk, as loading it takes longer than reading a case."""

from collections.abc import Callable

from pfm_core.source.disk_cache import remembered
from pfm_core.source.environment import installed_code_digest, library_version


def known_conversion(unit: str, si_unit: str, work_out: Callable[[], dict[str, float]]) -> dict[str, float]:
    """To the last bit. The digest of the code covers the definitions of the units."""
    found = remembered(
        f"unit {unit!a} {si_unit}",
        f"{installed_code_digest()} {library_version('pint')}",
        lambda: {name: value.hex() for name, value in work_out().items()},
    )
    return {name: float.fromhex(text) for name, text in found.items()}
