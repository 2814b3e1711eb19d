"""The sites' part of a run's report."""

from dataclasses import dataclass, replace

from tasks.common.wording import position
from tasks.report import methods
from tasks.report.formats import Scale, flag_words
from tasks.report.pictures import Album, Picture
from tasks.report.site import PLOT_CAPTIONS
from tasks.report.tables import Entry, Row, Table, with_interval
from tasks.runs.results import Run, SiteResult
from tasks.runs.verdict import Group, Verdict

_MAX_IN_DETAIL = 8


@dataclass(frozen=True)
class SiteSection:
    facts: SiteResult
    groups: list[Group]
    pictures: list[Picture]


def sites_table(run: Run, settings: Row, scale: Scale) -> Table:
    places = {site["name"]: position(site["lat"], site["lon"]) for site in settings["sites"]}
    labels = [Entry(site.name, places[site.name]) for site in run.sites]
    if run.headline.is_climate:
        climates = [[label, Entry(site.climate)] for label, site in zip(labels, run.sites, strict=True)]
        return Table("The sites", ["Site", "Climate"], climates, "sites/", labels=2)
    rows = [
        [label, _judged(site), _entry(site.leading_row, scale)]
        for label, site in zip(labels, run.sites, strict=True)
    ]
    title = f"{run.sites[0].title}{scale.in_units}"
    caption = f"The headline at each site, with its {methods.percent(settings)} interval"
    return Table(caption, ["Site", "What goes with it", title], rows, "sites/", labels=2)


def _judged(site: SiteResult) -> Entry:
    text, verdict = site.design_sea.removeprefix("With it: "), site.verdict
    return Entry(text, flag=str(verdict)) if verdict.all_serious else Entry(text, str(verdict))


def _entry(row: Row, scale: Scale) -> Entry:
    return replace(with_interval(row, scale), flag=flag_words(row["status"]))


def sites_by_method(run: Run, settings: Row, scale: Scale) -> Table | None:
    if not run.sites or len(run.sites[0].values) < 2:
        return None
    rows = [[Entry(site.name), *(_entry(row, scale) for row in site.values)] for site in run.sites]
    header = ["Site", *(row["method"] for row in run.sites[0].values)]
    caption = f"{run.sites[0].title}{scale.in_units}, with {methods.percent(settings)} intervals"
    return Table(caption, header, rows, "sites/")


def sites_in_detail(run: Run, album: Album) -> list[SiteSection]:
    """With the findings that are not the whole run's too."""
    return [
        SiteSection(
            site,
            Verdict.of(
                [f for f in site.findings if replace(f, site=None) not in run.findings], site.headline
            ).groups,
            album.take(
                (f"sites/{site.folder_name}/{plot}.png", PLOT_CAPTIONS[plot])
                for plot in ("return_levels", "contours")
            ),
        )
        for site in run.sites[:_MAX_IN_DETAIL]
    ]
