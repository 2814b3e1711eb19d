"""The report of a site's study."""

from dataclasses import replace
from pathlib import Path

from evcore.core.quantities import QUANTITIES
from evcore.joint.models import HEADLINE, JOINT_MODELS
from tasks.formats.writers.spreadsheets import read_csv
from tasks.report import methods
from tasks.report.design_tables import all_year, by_part, named_seasons
from tasks.report.formats import Scale, flag_words, years
from tasks.report.page import read_json, write_page
from tasks.report.pictures import Album
from tasks.report.site_climate import read_climate
from tasks.report.site_tables import SiteTables
from tasks.report.tables import where
from tasks.runs.caveats import bias_note, stored_findings
from tasks.runs.verdict import Verdict, by_severity

PLOT_CAPTIONS = {
    "return_levels": "Return levels of each method, against the record.",
    "contours": "Environmental contours of Hs and period.",
    "wind_contours": "Environmental contours of wind speed and Hs.",
    "seasons": "Return values through the year.",
    "rose": "Where the waves come from.",
    "qq": "Each fit against its sample. A good fit follows the diagonal.",
    "mean_residual_life": "The mean excess of storms over each threshold.",
    "threshold_stability": "How the storm fit changes with the threshold.",
    "acer": "How often each level is exceeded. Order k counts a value only if the k - 1 steps before it "
    "stayed under the level, so orders that agree have counted each storm once.",
}


def write_site_report(folder: Path) -> Path:
    study, album = read_json(folder / "study.json"), Album(folder)
    settings, period, variable = study["configuration"], study["headline_period"], study["variable"]
    settings = settings | {"methods": settings["methods"] + settings["study"]["methods"]}
    label = QUANTITIES[variable].label if variable in QUANTITIES else variable
    findings = stored_findings(study)
    verdict = Verdict.of(findings, study["headline"], bias_kept=study["bias_kept"])
    if not period:
        scale = Scale.of(study["units"], read_csv(folder / "statistics.csv")["mean"].iloc[-1])
        climate = read_climate(folder, label, scale, album)
        content = {"title": f"Mean {label}", "units": scale.units, "climate": climate, "verdict": verdict}
        return write_page(folder, "site_climate.html", name=study["name"], study=study, **content)
    by_method = where(read_csv(folder / "return_values.csv"), return_period=period).set_index("method")
    values, leading = by_method["return_value"].dropna(), by_method.loc[study["headline"]]
    has_value = study["headline"] in values
    scale = Scale.of(study["units"], values.iloc[0] if len(values) else 0)
    method = next(each for each in settings["methods"] if each["name"] == study["headline"])
    return write_page(
        folder,
        "site.html",
        name=study["name"],
        study=study,
        title=f"{years(period)} {label}",
        value=scale(leading["return_value"]) if has_value else "",
        interval=scale.limits(leading["lower"], leading["upper"]),
        verdict=replace(verdict, has_value=has_value),
        flags=flag_words(leading["status"]),
        method=method["name"],
        model=methods.method_in_brief(method),
        bias_note=bias_note(method["seasonality"], method["distribution"]),
        spread=scale.span(min(values), max(values)) if len(values) > 1 else "",
        units=scale.units,
        tables=SiteTables(folder, label, scale, period, methods.percent(settings)),
        all_year=all_year(folder, label, study["headline"], scale, period, methods.percent(settings)),
        design=by_part(folder, scale, period, methods.percent(settings)),
        named_seasons=named_seasons(folder, scale),
        contour_findings=by_severity([f for f in findings if {HEADLINE, *JOINT_MODELS} & set(f.methods)]),
        plots={name: album.take([(f"{name}.png", caption)]) for name, caption in PLOT_CAPTIONS.items()},
        climate=read_climate(folder, label, scale, album),
        methods=methods.methods_table(settings, scale.units),
        definition=methods.definition(settings),
        limits=methods.common_limits(settings, study["years_observed"], study["step_hours"]),
    )
