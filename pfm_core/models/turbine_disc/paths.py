"""The path of each crack that a unit can have, with the growth rate and every factor at its median."""

import numpy as np

from pfm_core.models.crack_path import CrackPath
from pfm_core.models.turbine_disc.cracks import ORIGINS, SPEEDS, Cracks
from pfm_core.models.turbine_disc.schema import TurbineInputs

ROWS = 21  # the rate is steady
SIZE_IS = "its depth from the bore, with the keyway, any known crack and the sizing allowance"
NOTE = (
    "Each crack is taken to exist and to grow from the last inspection, so the life has no initiation. "
    "At overspeed, the life ends when an overspeed would rupture the disc."
)
SKETCH = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 460 200" font-family="sans-serif" font-size="11">
<circle cx="230" cy="92" r="86" fill="#dde3ea" stroke="#333"/>
<circle cx="230" cy="92" r="34" fill="#fff" stroke="#333"/>
<path d="M263 85h6a7 7 0 0 1 0 14h-6" fill="#fff" stroke="#333"/>
<path d="M276 89l24 3-24 3zM196 89l-20 3 20 3z" fill="#d9534f" stroke="#333" stroke-width=".6"/>
<path d="M264 64V82M300 64V89M264 68H300M303 92H330M173 92H130" fill="none" stroke="#1f4e79" stroke-width=".8"/>
<text x="282" y="61" text-anchor="middle">size</text><text x="230" y="96" text-anchor="middle">bore</text>
<text x="334" y="96">keyway crack</text><text x="126" y="96" text-anchor="end">bore crack</text>
<text x="230" y="195" text-anchor="middle" fill="#666">A disc, seen along the shaft; cracks grow outwards</text>
</svg>"""
_TINY = 1e-30  # stands for a factor of zero


def disc_paths(inputs: TurbineInputs) -> dict[str, CrackPath]:
    median = {key.removeprefix("critical_size."): each.median for key, each in inputs.critical_size.factors.items()}
    toughness_factor, discs, cracks = max(median["toughness_factor"], _TINY), inputs.unit.discs, Cracks.of(inputs)
    events, paths = list(cracks.by_event.values()), {}
    for (speed, disc, origin), event in np.ndenumerate(cracks.event_of):
        if ORIGINS[origin] == "known bore" and np.isnan(discs["known_bore_crack"][disc]):
            continue
        if ORIGINS[origin] == "bore" and inputs.unit.is_keyway_only:
            continue
        crack = events[event]
        factor = max(median[f"geometry_factor.{crack.site}"], _TINY) * (toughness_factor / median["stress_factor"]) ** 2
        critical = factor * crack.nominal_critical_depth
        size = np.unique(np.linspace(crack.head_start, max(critical, crack.head_start), ROWS))
        paths[f"disc {discs.text['disc'][disc]}, {ORIGINS[origin]}, {list(SPEEDS)[speed]}"] = CrackPath(
            "toughness",
            SIZE_IS,
            (size - size[0]) / np.exp(crack.log_median_rate),
            size,
            k_deep=toughness_factor * discs["toughness"][disc] * np.sqrt(size / critical),
            notes=(NOTE,),
            sketch=SKETCH,
        )
    return paths
