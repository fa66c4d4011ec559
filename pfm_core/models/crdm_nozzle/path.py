"""The path of one crack of the median angle and growth coefficient."""

from dataclasses import replace

import numpy as np

from pfm_core.arrays import Array
from pfm_core.fracture.laws.corrosion import time_to_cross
from pfm_core.models.crack_path import ARREST_REMAINDER, ROWS, CrackPath
from pfm_core.models.crdm_nozzle.growth import GrowthInputs

SIZE_IS = "half its length along the nozzle's mean circumference, and the angle is the whole crack's"
NOTE = (
    "The crack is there at time zero, so the life has no initiation. It is one nozzle's; "
    "a head with several cracked nozzles fails sooner."
)
SKETCH = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 460 200" font-family="sans-serif" font-size="11">
<circle cx="230" cy="102" r="74" fill="#dde3ea" stroke="#333"/>
<circle cx="230" cy="102" r="52" fill="#fff" stroke="#333"/>
<path d="M185.6 42.8a74 74 0 0 1 88.8 0l-13.2 17.6a52 52 0 0 0-62.4 0z" fill="#d9534f" stroke="#333"/>
<path d="M198.8 60.4L230 102l31.2-41.6M218 86a20 20 0 0 1 24 0" fill="none" stroke="#1f4e79" stroke-width=".8"/>
<text x="230" y="75" text-anchor="middle">angle</text>
<text x="230" y="195" text-anchor="middle" fill="#666">A section across the nozzle; the crack is through the wall</text>
</svg>"""


def nozzle_path(inputs: GrowthInputs, angle: float, coefficient: float, *notes: str) -> CrackPath:
    """From this angle [rad], with A = `coefficient` [m/s]."""

    def intensity(angles: Array) -> Array:
        return np.interp(angles, inputs.angles, inputs.stress_intensities)

    ends_by, last = _end(inputs, angle) if coefficient > 0 or angle >= inputs.critical_angle else ("arrest", angle)
    knots = [each for each in inputs.angles if angle < each < last]
    angles = np.union1d(np.linspace(angle, last, ROWS), knots)
    sizes, excess = inputs.mean_radius * angles / 2, intensity(angles) - inputs.threshold
    steps = time_to_cross(np.diff(sizes), excess[:-1], excess[1:], inputs.exponent) / coefficient
    path = CrackPath(ends_by, SIZE_IS, np.append(0.0, steps.cumsum()), sizes, sizes, intensity(angles))
    return replace(path, angle=angles, in_range=angles <= inputs.angles[-1], notes=(NOTE, *notes), sketch=SKETCH)


def _end(inputs: GrowthInputs, angle: float) -> tuple[str, float]:
    """What ends the path, and its last angle."""
    if angle >= inputs.critical_angle:
        return "critical_angle", angle
    ahead = np.array([angle, *(a for a in inputs.angles if angle < a < inputs.critical_angle), inputs.critical_angle])
    excess = np.interp(ahead, inputs.angles, inputs.stress_intensities) - inputs.threshold
    if (excess > 0).all():
        return "critical_angle", inputs.critical_angle
    at = int(np.argmax(excess <= 0))
    stop = float(np.interp(0.0, excess[[at, at - 1]], ahead[[at, at - 1]])) if at else angle
    return "arrest", stop - ARREST_REMAINDER * (stop - angle)
