"""The crack that `pfm grow` shows."""

import numpy as np

from pfm_core.inputs.units import LENGTH
from pfm_core.models.crack_path import CrackPath, path_of
from pfm_core.models.zoned_part.body import Body
from pfm_core.models.zoned_part.cracks import as_one_crack
from pfm_core.models.zoned_part.schema import ZonedInputs
from pfm_core.models.zoned_part.variables import LIFE, STRESS, anomaly_variables


def median_paths(inputs: ZonedInputs) -> dict[str, CrackPath]:
    """By region. Anomalies by area need a free face."""
    mesh, stocks, regions = inputs.mesh.file.mesh, inputs.stocks, inputs.cell_regions
    materials = [each.material.fatigue() for each in stocks]
    body, stresses = Body(mesh, regions, materials, inputs.mesh.from_rest), mesh.cell_means(mesh.peak_stresses)
    medians = {key: each.distribution.median for key, each in anomaly_variables(inputs).items()}
    found, length = {}, LENGTH.unit(inputs.mesh.length_unit)
    for number, stock in enumerate(stocks):
        cells, places = np.arange(mesh.cell_count), np.full((mesh.cell_count, 3), 0.5)
        if stock.anomalies.on_the_surface:
            cells, places = body.faces.cell, body.faces.places(np.full((1, 2), 0.5))[:, 0]
        if not (own := np.flatnonzero(regions[cells] == number)).size:
            continue
        worst = own[[stresses[cells[own]].argmax()]]
        sites, position, *_ = body.survey(cells[worst], places[worst])
        radius = stock.anomalies.curve.known[0]
        crack = as_one_crack(materials[number], sites, radius, medians.get(STRESS, 1.0), medians.get(LIFE, 1.0))
        where = ", ".join(f"{each / length.scale:.4g}" for each in position[0, : mesh.dimensions])
        note = (
            f"The crack starts as the first anomaly of the curve, in the most stressed cell, {cells[worst[0]]}, at "
            f"({where}) {length.name}. The risk comes from rarer, larger ones, and from all the cells."
        )
        found[stock.name] = path_of(crack, note)
    return found
