"""The folders that the program writes. Each property reads its file anew, so it follows work that is under way."""

import html
import io
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from . import _program
from .errors import InputError, TumourError
from .snapshot import Snapshot, time_of

if TYPE_CHECKING:
    from pandas import DataFrame


class Folder:
    """What all results share. In a notebook, one shows its report."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(os.path.abspath(os.path.expanduser(folder)))

    def report(self) -> Path:
        """The path of report.html."""
        return self.folder / "report.html"

    def __repr__(self) -> str:
        return f"<{type(self).__name__} in {self.folder}>"

    def _repr_html_(self) -> str:
        try:
            page = self.report().read_text(encoding="utf-8")
        except (TumourError, OSError) as fault:
            return f"<pre>{html.escape(f'{self!r} has no report: {fault}')}</pre>"
        # A frame keeps the page's styles and script apart from the notebook's.
        look = "width: 100%; height: 45rem; border: 0; resize: vertical"
        return f'<iframe title="report" sandbox="allow-scripts" style="{look}" srcdoc="{html.escape(page)}"></iframe>'

    def _written_report(self, *sources: str) -> Path:
        """Has the report written, unless it is newer than these files."""
        page = self.folder / "report.html"
        times = [path.stat().st_mtime for name in sources if (path := self.folder / name).exists()]
        if not page.exists() or page.stat().st_mtime <= max(times, default=0):
            _program.call(["report", str(self.folder)])
        return page

    def _text(self, name: str) -> str:
        try:
            return (self.folder / name).read_text(encoding="utf-8-sig")
        except (OSError, UnicodeError) as fault:
            raise InputError(f"{self.folder / name} cannot be read: {fault}") from None

    def _json(self, name: str) -> dict[str, Any]:
        try:
            return dict(json.loads(self._text(name)))
        except json.JSONDecodeError as fault:
            raise InputError(f"{self.folder / name} is damaged: {fault}") from None

    def _table(self, name: str, **options: Any) -> "DataFrame":
        import pandas

        # A run that is under way, or was killed, may have written half of a row.
        rows = self._text(name).rpartition("\n")[0]
        if not rows:
            return pandas.DataFrame()
        # A group may be called NA, which is no missing value.
        missing = {"keep_default_na": False, "na_values": ["", "NaN"]}
        return pandas.read_csv(io.StringIO(rows), float_precision="round_trip", **missing, **options)


class Result(Folder):
    """The folder of a run."""

    @property
    def diagnostics(self) -> "DataFrame":
        """diagnostics.csv: the columns step, time, cells and the model's own."""
        return self._table("diagnostics.csv")

    @property
    def summary(self) -> dict[str, Any]:
        """summary.json, or nothing if the run has not written it."""
        return self._json("summary.json") if (self.folder / "summary.json").exists() else {}

    @property
    def times(self) -> NDArray[np.float64]:
        """The times of the snapshots."""
        return np.array([time_of(grid) for grid in self._grids()], dtype=np.float64)

    def at(self, time: float | None = None) -> Snapshot:
        """The snapshot of this time, to six digits. By default, the last."""
        grids = self._grids()
        if not grids:
            raise InputError(f"{self.folder} has no snapshots.")
        wanted = time_of(grids[-1]) if time is None else time
        nearest = sorted(grids, key=lambda grid: abs(time_of(grid) - wanted))[:5]
        if not abs(time_of(nearest[0]) - wanted) <= 1e-5 * time_of(nearest[0]):
            times = ", ".join(f"{stored:g}" for stored in sorted(map(time_of, nearest)))
            raise InputError(f"there is no snapshot at t = {time}. The nearest are at {times}; output.every sets them.")
        return Snapshot(self.folder, nearest[0], self.summary)

    def report(self) -> Path:
        """Writes report.html, unless it is up to date, and returns its path."""
        return self._written_report("summary.json", "diagnostics.csv", "solution.xdmf")

    def _grids(self) -> list[ElementTree.Element]:
        if not (self.folder / "solution.xdmf").exists():
            return []
        try:
            return ElementTree.fromstring(self._text("solution.xdmf")).findall(".//Grid[@GridType='Uniform']")
        except ElementTree.ParseError as fault:
            raise InputError(f"{self.folder / 'solution.xdmf'} is damaged: {fault}") from None


class Fit(Folder):
    """The folder of a fit."""

    @property
    def summary(self) -> dict[str, Any]:
        """fit.json."""
        return self._json("fit.json")

    @property
    def parameters(self) -> "DataFrame":
        """A row for each varied key, with its value and its 95 % interval."""
        return _rows(self.summary["parameters"])

    @property
    def forecast(self) -> "DataFrame":
        """forecast.csv: each observed column over time, with the 95 % band for a new measurement."""
        return self._table("forecast.csv", dtype={"group": str})

    @property
    def residuals(self) -> "DataFrame":
        """residuals.csv: each measurement beside its simulated value."""
        return self._table("residuals.csv", dtype={"group": str})

    @property
    def run(self) -> Result:
        """The run with the best values."""
        return Result(self.folder / "run")


class Optimum(Folder):
    """The folder of a search for the best treatment."""

    @property
    def summary(self) -> dict[str, Any]:
        """optimum.json."""
        return self._json("optimum.json")

    @property
    def objective(self) -> float:
        """The best value of the objective, or NaN while there is none."""
        best = self.summary.get("objective")
        return np.nan if best is None else float(best)

    @property
    def values(self) -> dict[str, float]:
        """The best value of each varied key, in the form that `set` takes."""
        return dict(self.summary["values"])


class Convergence(Folder):
    """The folder of a study of the error."""

    @property
    def summary(self) -> dict[str, Any]:
        """converge.json."""
        return self._json("converge.json")

    @property
    def columns(self) -> "DataFrame":
        """A row for each column of the diagnostics, with its last value, estimated errors and observed orders."""
        return _rows(self.summary["columns"])

    @property
    def fields(self) -> "DataFrame":
        """A row for each field, with its errors and orders in the L² norm."""
        return _rows(self.summary["fields"])


class Sweep(Folder):
    """The folder of a sweep."""

    @property
    def table(self) -> "DataFrame":
        """sweep.csv: a row for each member, with its values, its status and its last diagnostics."""
        return self._table("sweep.csv", dtype={"folder": str})

    @property
    def results(self) -> list[Result]:
        """The run of each row of the table."""
        # The table puts an apostrophe before text that a spreadsheet would run.
        return [Result(self.folder / name.lstrip("'")) for name in self.table["folder"]]

    def report(self) -> Path:
        """Writes report.html, unless it is up to date, and returns its path."""
        return self._written_report("sweep.csv")


def open(folder: str | os.PathLike[str]) -> Any:
    """A folder of any release, finished or not: a Result, Fit, Optimum, Convergence or Sweep, by what it holds."""
    path = Folder(folder).folder
    kinds: dict[str, type[Folder]] = {
        "fit.json": Fit,
        "optimum.json": Optimum,
        "converge.json": Convergence,
        "sweep.csv": Sweep,
        "diagnostics.csv": Result,
        "summary.json": Result,
    }
    for name, kind in kinds.items():
        if (path / name).exists():
            return kind(path)
    found = "holds no results" if path.is_dir() else "is a file" if path.exists() else "does not exist"
    raise InputError(f"{path} {found}; expected a folder that tumour wrote, such as results/NAME.")


def _rows(entries: dict[str, Any]) -> "DataFrame":
    import pandas

    return pandas.DataFrame.from_dict(entries, orient="index")
