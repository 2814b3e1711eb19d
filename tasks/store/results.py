"""What an assessment and a study give back."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from evcore.core.findings import Finding
from evcore.core.wording import counted
from tasks.store.findings import CLIMATE, Verdict, across_sites, findings_entry, stored_findings
from tasks.store.output import Output
from tasks.store.presentation import (
    as_figure,
    as_html,
    extent,
    named_file,
    size_in_words,
    tests_in_words,
    with_interval,
)
from tasks.store.stored import RESULTS_FILE, StoredRun, earlier_run, open_run

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Headline:
    method: str
    return_period: float
    quantity: str
    units: str
    lowest: float
    highest: float
    cells_with_value: int
    cells_with_data: int
    note: str

    @property
    def title(self) -> str:
        return headline_title(self.return_period, self.quantity)

    @property
    def is_climate(self) -> bool:
        return self.method == CLIMATE and not self.return_period

    @property
    def summary(self) -> str:
        return f"{self.title}: {extent(vars(self))}" + f" by {self.method}" * (not self.is_climate)


def headline_title(return_period: float, quantity: str) -> str:
    return f"{return_period:g}-year {quantity}" if return_period else f"Mean {quantity}"


@dataclass(frozen=True)
class SiteResult:
    """The study of a site of a run, or of a point series.

    Attributes
    ----------
    name : str
        The site's name.
    folder_name : str
        The name of the study's folder, which in a run lies in ``sites/``.
    title : str
        What `values` are, such as ``"50-year Hs"``.
    units : str
        Of the values, such as ``"m"``.
    values : tuple of dict
        The rows of return_values.csv for the headline's return period, one for each method. Each has
        ``method``, ``return_period`` in years, ``return_value``, ``lower`` and ``upper`` in `units` (None
        where there is no value), ``status`` and ``flags``. Empty with ``climate.only``.
    notes : tuple of str
        Where the record comes from, what its periods are, and why any result is absent.
    findings : tuple of Finding
        What a reader must know of the study, each with its code and severity.
    files : tuple of str
        The names of the tables, plots and report in the study's folder.
    headline : str
        The name of the method that the study leads with.
    design_sea : str
        In words, what goes with its value: the period, wind and largest wave, and the leading contour's top.
        Empty where the study has none of those.
    climate : str
        In words, the mean and the power.
    folder : Path
        Holds the tables, plots and report.
    confidence : float
        Of the intervals in `values`.
    bias_kept : str
        In words, that no buoy corrects this site of a run, or only from far off; otherwise empty.
    verdict : Verdict
        Whether the headline value can be relied on; as a string, in words. Its ``level`` is "serious" or
        "caution", by the gravest finding that bears on that value, and otherwise "clear".
    """

    name: str
    folder_name: str
    title: str
    units: str
    values: tuple[Mapping[str, Any], ...]
    notes: tuple[str, ...]
    findings: tuple[Finding, ...]
    files: tuple[str, ...]
    headline: str
    folder: Path = field(compare=False)
    design_sea: str = ""
    climate: str = ""
    confidence: float = 0.95
    bias_kept: str = ""

    @property
    def verdict(self) -> Verdict:
        has_value = not self.values or self.leading_row["return_value"] is not None
        return Verdict.of(self.findings, self.headline, bias_kept=self.bias_kept, has_value=has_value)

    def as_dict(self) -> dict[str, Any]:
        """As a run's manifest holds it."""
        own = {name: value for name, value in asdict(self).items() if name != "folder"}
        return own | findings_entry(self.findings) | {"verdict": self.verdict.as_dict()}

    def open(self, table: str = "return_values") -> "pd.DataFrame":
        """Read one of the study's tables.

        Parameters
        ----------
        table : str, default "return_values"
            The name of a CSV file among `files`, such as "design_basis" or "storms".

        Returns
        -------
        pandas.DataFrame
        """
        from tasks.io.writers.spreadsheets import read_csv

        return read_csv(named_file(self.folder, table, ".csv"))

    def plot(self, name: str | None = None) -> "Figure":
        """Give one of the study's plots.

        Parameters
        ----------
        name : str, optional
            The name of a PNG file among `files`, such as "contours". The default is "return_levels", or with
            ``climate.only`` "statistics".

        Returns
        -------
        matplotlib.figure.Figure
        """
        return as_figure(named_file(self.folder, name or self._main_plot, ".png"))

    @property
    def leading_row(self) -> Mapping[str, Any]:
        """The headline's row of `values`; empty with ``climate.only``."""
        return min(self.values, key=lambda row: row["method"] != self.headline, default={})

    @property
    def _main_plot(self) -> str:
        return "return_levels" if self.values else "statistics"

    @property
    def _leading_rows(self) -> dict[str, str]:
        ordered = sorted(self.values, key=lambda row: row["method"] != self.headline)
        return {row["method"]: with_interval(row, self.units) for row in ordered} or {"climate": self.climate}

    def __repr__(self) -> str:
        method, value = next(iter(self._leading_rows.items()))
        findings = counted(len(self.findings), "finding")
        return f"<SiteResult {self.name}: {self.title} by {method}, {value}; {findings}>"

    def _repr_html_(self) -> str:
        picture = self.folder / f"{self._main_plot}.png"
        return as_html(f"{self.name}: {self.title}", self._leading_rows, self.verdict, picture)


Part = TypeVar("Part", Headline, SiteResult)


@dataclass(frozen=True)
class Run:
    """A published assessment. It can stand for its folder, as in ``Path(run)``.

    Attributes
    ----------
    id : str
        The run's name, which is also its folder's.
    folder : Path
        Holds return_values.nc, report.html, manifest.json and the maps.
    is_new : bool
        False where nothing had changed, and this is the earlier run.
    headline : Headline
        The value that the summary leads with: its ``method``, ``return_period`` in years, ``quantity`` and
        ``units``, the ``lowest`` and ``highest`` over the cells in those units, the counts
        ``cells_with_value`` and ``cells_with_data``, and a ``note`` on the method. With ``climate.only`` it
        is the mean, with the method ``"climate"`` and a return period of 0.
    findings : tuple of Finding
        What a reader must know of the run, each with its code and severity. Each site has its own.
    files_read : int
        The hindcast files whose values were read, and not taken from the cache; 0 unless `is_new`.
    validation : tuple of dict
        The rows of bias/validation.csv: each buoy's scores before and after the correction. Empty without
        buoys.
    sites : tuple of SiteResult
        In the configuration's order.
    change : dict or None
        The change since the run before: its id as ``since``, ``summary``, ``causes``, ``notes``,
        ``above_limit``, and the keys of `Comparison.headline`. None if there was no run to compare with.
    bias_kept : str
        In words, where buoys leave the hindcast uncorrected; empty if nowhere.
    correction : dict or None
        What buoys do to the headline: the lowest, median and highest over the cells as ``percent`` and
        ``standard_error_percent``. None where no buoy is used.
    verdict : Verdict
        Whether the headline's map can be relied on, as for `SiteResult`.
    """

    id: str
    folder: Path
    is_new: bool
    headline: Headline
    findings: tuple[Finding, ...]
    files_read: int
    validation: tuple[Mapping[str, Any], ...]
    sites: tuple[SiteResult, ...]
    change: Mapping[str, Any] | None
    bias_kept: str = ""
    correction: Mapping[str, Any] | None = None

    @property
    def verdict(self) -> Verdict:
        told = {finding.code for finding in self.findings if finding.severity == "serious"}
        at_sites = across_sites(
            replace(finding, site=site.name)
            for site in self.sites
            for finding in site.verdict.all_serious
            if finding.code not in told
        )
        return Verdict.of(self.findings, self.headline.method, elsewhere=at_sites, bias_kept=self.bias_kept)

    @property
    def correction_in_words(self) -> list[str]:
        """Sentences on the correction's size and on its tests, the hardest first."""
        size = size_in_words(self.correction, self.headline.title)
        return [*filter(None, [size]), *tests_in_words(self.validation, self.headline.units)]

    def __fspath__(self) -> str:
        return str(self.folder)

    def open(self) -> "xr.Dataset":
        """Open return_values.nc. Values are read as they are asked for.

        Returns
        -------
        xarray.Dataset
        """
        import xarray as xr

        return xr.open_dataset(self.folder / RESULTS_FILE)

    def plot(self, name: str | None = None) -> "Figure":
        """Give one of the run's maps.

        Parameters
        ----------
        name : str, optional
            The name of a PNG file in ``maps/``, such as "mean". The default is the headline's map.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return as_figure(named_file(self.folder / "maps", name or self._main_map, ".png"))

    @property
    def _main_map(self) -> str:
        return str(next((each["file"] for each in open_run(self.folder).manifest["maps"]), ""))

    def __repr__(self) -> str:
        return f"<Run {self.id}: {self.headline.summary}; {counted(len(self.findings), 'finding')}>"

    def _repr_html_(self) -> str:
        cells = f"{self.headline.cells_with_value:,} of {self.headline.cells_with_data:,} with data"
        rows = {"run": self.id, "cells": cells}
        rows |= {f"site {site.name}": next(iter(site._leading_rows.values())) for site in self.sites}
        return as_html(self.headline.summary, rows, self.verdict, self.folder / "maps" / self._main_map)

    @classmethod
    def of(cls, stored: StoredRun, *, is_new: bool) -> "Run":
        facts = stored.manifest
        return cls(
            id=stored.id,
            folder=stored.folder,
            is_new=is_new,
            headline=_restored(Headline, facts["headline"]),
            findings=stored_findings(facts),
            files_read=facts["files_read"] if is_new else 0,
            validation=tuple(facts["validation"]),
            sites=tuple(
                _restored(
                    SiteResult,
                    {
                        **site,
                        "confidence": facts["configuration"]["confidence"],
                        "folder": stored.folder / "sites" / site["folder_name"],
                        "findings": stored_findings(site),
                    },
                )
                for site in facts["sites"]
            ),
            change=facts["change"],
            bias_kept=facts["bias_kept"],
            correction=facts["correction"],
        )


def _restored(kind: type[Part], stored: Mapping[str, Any]) -> Part:
    """Keys that a later version added are passed over."""
    known = {each.name: stored[each.name] for each in fields(kind) if each.init}
    values: dict[str, Any] = {name: tuple(v) if isinstance(v, list) else v for name, v in known.items()}
    return kind(**values)


def unchanged_run(output: Output, key: str) -> Run | None:
    """The latest run, if another would only repeat it."""
    latest, _ = earlier_run(output.latest)
    if latest is None or latest.manifest["key"] != key:
        return None
    return Run.of(StoredRun(output.runs / latest.folder.name, latest.manifest), is_new=False)
