"""What `assess` returns."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import xarray as xr

from pfm_core.errors import InputError, shown
from pfm_core.pipeline.case import BASE
from pfm_core.pipeline.reporting import inspections_ahead
from pfm_core.pipeline.runner import Run
from pfm_core.report.curves import Marks, hazard_chart, probability_chart
from pfm_core.report.first_page import leading
from pfm_core.report.notebook import fragment
from pfm_core.report.result import Rows, data_frame, figure, report_address
from pfm_core.report.tables import headline, result_tables

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CHARTS = {"probabilities": ("probability", probability_chart), "hazards": ("hazard", hazard_chart)}
_ESTIMATE = ("std_error", "lower", "upper")
_COLUMNS = {
    "probabilities": ("scenario", "mode", "time", "probability", *_ESTIMATE, "samples"),
    "lives": ("scenario", "mode", "probability", "time", "lower", "upper"),
    "hazards": ("scenario", "mode", "time", "hazard", *_ESTIMATE),
    "finds": ("scenario", "time", "probability", *_ESTIMATE),
}


class Results(Mapping[str, xr.Dataset]):
    """What `assess` returns: an xarray dataset for each scenario, by name, with times in the case's time unit.

    In a notebook it shows its answer, its tables, its warnings and a link to its report.

    Attributes
    ----------
    run_id : the run's name in its store, for `pfm verify`, `pfm replay` and `pfm export`.
    report : the HTML report, as a `Path`, or on S3 a URL.
    time_unit : that of the first of `analysis.times`.
    verdicts, warnings : what the model concludes, and what to know about this run.
    """

    def __init__(self, run: Run, document: dict[str, Any]) -> None:
        self._datasets, self._document = run.results, document
        self._limits, self._inspections = run.findings.conclusions[BASE].limits, inspections_ahead(run.case)
        self.run_id: str = document["run_id"]
        self.report = report_address(document["report"])
        self.time_unit: str = document["time_unit"]
        self.verdicts: list[str] = list(document["verdicts"])
        self.warnings: list[str] = list(document["warnings"])

    def table(self, name: str = "probabilities") -> pd.DataFrame:
        """A tidy table of every scenario, with the names and the numbers of the JSON.

        Parameters
        ----------
        name : `probabilities`, `lives`, `hazards` or `finds`. One that the case did not ask for has no rows.

        Returns
        -------
        A pandas DataFrame. Times are in `time_unit`, as its `attrs["units"]` says. A life that is never reached is
        infinite.
        """
        tables = {}
        for each, columns in _COLUMNS.items():
            times = ("time", "lower", "upper") if each == "lives" else ("time",)
            tables[each] = Rows(self._document[each], dict.fromkeys(times, self.time_unit), times, columns)
        return data_frame(tables, name)

    def plot(self, name: str = "probabilities", *, mode: str | None = None, ax: Axes | None = None) -> Figure:
        """Draw each scenario's curve with its 95% interval, and give the matplotlib Figure. pyplot is not used.

        Parameters
        ----------
        name : `probabilities` or `hazards`.
        mode : the mode to draw; by default every mode of a single scenario, or else the one with a limit, or the first.
        ax : axes of your own to draw on.
        """
        if name not in _CHARTS:
            raise InputError(f"there is no plot {shown(name)}; expected one of: {', '.join(_CHARTS)}")
        kind, chart_of = _CHARTS[name]
        limit = leading([each for each in self._limits if each.shown_by == kind and mode in (None, each.mode)])
        if limit and len(self) > 1:
            mode = limit.mode
        return figure([chart_of(self, mode, Marks(limit.most if limit else None, self._inspections))], ax)

    def to_dict(self) -> dict[str, Any]:
        """What `pfm run --json` prints."""
        return copy.deepcopy(self._document)

    def __getitem__(self, scenario: str) -> xr.Dataset:
        return self._datasets[scenario]

    def __iter__(self) -> Iterator[str]:
        return iter(self._datasets)

    def __len__(self) -> int:
        return len(self._datasets)

    def __repr__(self) -> str:
        return f"<Results of run {self.run_id}: scenarios {', '.join(self)}; warnings: {len(self.warnings)}>"

    def _repr_html_(self) -> str:
        run = self._document
        return fragment(
            run["title"], [headline(run), *self.verdicts, *result_tables(run)], self.warnings, report=run["report"]
        )
