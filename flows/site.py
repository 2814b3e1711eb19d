"""The study of one point series. It is quick, so it needs neither Prefect nor workers."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evcore.core.errors import InputError
from evcore.core.status import MEANINGS
from evcore.core.wording import listed
from evcore.standard.directions import refuse_angle
from tasks.common.paths import named_places
from tasks.common.progress import progress_bar
from tasks.configuration import ConfigSource, load_settings
from tasks.configuration.loading import Files, as_paths, load_section
from tasks.configuration.observations import SeriesSettings
from tasks.observations.reading import read_series
from tasks.pipeline.sites.climate import SiteClimate
from tasks.pipeline.sites.record import point_record
from tasks.pipeline.sites.study import study_site
from tasks.pipeline.sites.writing import write_study
from tasks.report import write_site_report
from tasks.store.results import SiteResult


def study_series(
    files: Files,
    out: str | os.PathLike[str],
    config: ConfigSource | None = None,
    *,
    depth_m: float | None = None,
    variable: str | None = None,
    reader: Mapping[str, Any] | None = None,
) -> SiteResult:
    """Study a point series, such as a buoy's, and write its tables, plots and report.

    It gives return values by each method, and for Hs a design basis: the sectors, contours, associated values
    and individual waves that the series' other variables allow. The everyday climate comes with it.

    Parameters
    ----------
    files : str or PathLike or iterable
        The tables, or NetCDF, GRIB or dfs0 files, of one station or cell. Patterns and folders are expanded.
    out : str or PathLike
        The folder to write into. An earlier study there is replaced.
    config : str or PathLike or mapping, optional
        A configuration, which need not name a hindcast. The arguments below override it.
    depth_m : float, optional
        Water depth in m. The default is ``study.depth_m``, or else that of the configuration's only site,
        or else deep water.
    variable : str, optional
        "hs", "wind_speed", "water_level", "current_speed", a period such as "tp", or any variable's own name.
        The default is the configuration's, or else Hs if the files hold it, or else the wind speed.
    reader : mapping, optional
        Keys of the section ``series``, such as ``{"timezone": "Europe/Oslo"}``.

    Returns
    -------
    SiteResult
        The headline values, in the variable's units, with the notes and findings.

    Raises
    ------
    InputError
        If an argument, the configuration or a file cannot be used, if the positions move, or if the record
        is too short for any fit.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import flows
    >>> time = pd.date_range("2000-01-01", "2019-12-31 21:00", freq="3h")
    >>> weather = np.convolve(np.random.default_rng(0).normal(size=time.size), np.hanning(24) / 3, "same")
    >>> hs = 2 * np.exp(0.35 * weather)
    >>> pd.DataFrame({"time": time, "hs": hs.round(2)}).to_csv("buoy.csv", index=False)
    >>> config = {"methods": [{"sample": "annual", "distribution": "gumbel"}]}
    >>> site = flows.study_series("buoy.csv", "study", config)
    >>> site.title, round(site.values[0]["return_value"], 1), site.units
    ('50-year Hs', 7.6, 'm')
    """
    settings, paths = load_settings(config), as_paths(files)
    given = settings.model_fields_set
    variable = variable or (settings.variable if "variable" in given else None)
    if depth_m is not None and not depth_m > 0:
        raise InputError(f"The depth must be above 0 m, not {depth_m:g}.")
    lone_site = settings.sites[0] if len(settings.sites) == 1 else None
    depth_m = depth_m or settings.study.depth_m or (lone_site.depth_m if lone_site else None)
    keys = settings.series.model_dump(exclude_unset=True) | dict(reader or {})
    with progress_bar("Studying the series", 3) as advance:
        reading = load_section(keys | {"files": paths}, SeriesSettings, "The reader")
        series = read_series(reading, variable, settings.associated.variables)
        refuse_angle(series.quantity, "variable")
        first, places = series.files[0], named_places(reading.files)
        name = settings.name if "name" in given else first.station or _name_of(places)
        advance()
        record = point_record(series, settings, name, depth_m)
        study = None if settings.climate.only else study_site(record, settings)
        if study and not study.headline.ok:
            reasons = listed({text for bit, text in MEANINGS.items() if study.headline.status & bit})
            raise InputError(
                f"{first.path}: the record, {study.headline.fitted.sample.years_observed[0]:.2g} years of "
                f"data, is too short for any fit ({reasons}). Add files, or lower min_coverage or the "
                "threshold. For its everyday climate alone, set climate: {only: true}."
            )
        advance()
        return write_study(SiteClimate(record, settings), study, Path(out), write_site_report, places)


def _name_of(places: list[Path]) -> str:
    """That of the files' folder, or of a lone file without its suffixes."""
    place = Path(os.path.commonpath([os.path.normpath(place) for place in places]))
    return (
        re.sub(r"(?<=.)(\.[A-Za-z]\w{1,6}){1,2}$", "", place.name)
        if place.is_file()
        else place.name or "series"
    )
