"""`pfm fit mixedness`: a combustor's mixedness from a traverse of its outlet."""

from typing import Annotated, Any

import typer

from pfm_core.errors import as_input_error, at_place
from pfm_flows.cli.options import JsonOption, print_document
from pfm_flows.cli.terminal import print_columns, print_line, print_notes


def mixedness(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A CSV or xlsx file.")],
    cups: Annotated[int, typer.Option(metavar="N", min=2, max=100, help="The number of cups.")],
    inlet_temperature: Annotated[str, typer.Option(metavar="TEMPERATURE", help="The rig's, such as '780 K'.")],
    start: Annotated[str, typer.Option(metavar="ANGLE", help="Where the first cup's sector begins.")] = "0 deg",
    as_json: JsonOption = False,
) -> None:
    """Calibrate a combustor's mixedness from a traverse of its outlet.

    Each row is one reading: `angle [deg]`, `temperature [K]`, and `radius [mm]` or the `probe`'s place along the rake,
    in any units.
    """
    from pfm_core.inputs.schema import Quantity
    from pfm_core.inputs.units import ANGLE, TEMPERATURE
    from pfm_core.models.combustor_liner.traverse import calibration

    with as_input_error():
        with at_place("--inlet-temperature"):
            inlet = Quantity(TEMPERATURE, at_least=250, at_most=1150).read(inlet_temperature)
        with at_place("--start"):
            first_edge = Quantity(ANGLE, at_least=-7, at_most=7).read(start)
        document = calibration(file, cups, inlet, first_edge)
    print_document(document, _show, as_json)


def _show(fit: dict[str, Any]) -> None:
    shares = fit["wall_shares"]
    print_line(f"Mixedness from {fit['source']}", "bold")
    print_line(
        f"{fit['readings']:,} readings in {len(shares)} cups. Beside the walls, the gas's rise over the inlet is "
        f"{min(shares):.3f} to {max(shares):.3f} of the bulk's.\n"
        f"Mixedness {fit['mixedness']:.4g}, with a deviation of {fit['mixedness_factor_sd']:.1%} from cup to cup.\n"
        f"The bulk's rise varies by {fit['outlet_variation']:.2%} between cups: compare it with a run's outlet table."
    )
    print_columns(fit["columns"])
    print_notes("Warnings", fit["warnings"], "yellow")
    print_line("\nFor a combustor_liner case", "bold")
    print_line("\n".join(fit["case_lines"]))
