"""The sites' part of a run's report."""

from dataclasses import dataclass

from tasks.common.wording import counted
from tasks.report import methods
from tasks.report.formats import Scale, flag_words, position
from tasks.report.pictures import Album, Picture
from tasks.report.site import PLOT_CAPTIONS
from tasks.report.tables import Entry, Row, Table, with_interval

_MAX_IN_DETAIL = 8


@dataclass(frozen=True)
class SiteSection:
    facts: Row  # its entry in the manifest
    pictures: list[Picture]


def sites_table(manifest: Row, scale: Scale) -> Table:
    sites, settings = manifest["sites"], manifest["configuration"]
    places = {site["name"]: position(site["lat"], site["lon"]) for site in settings["sites"]}

    def entry(row: Row) -> Entry:
        value = with_interval(row, scale)
        return Entry(value.text, value.detail, flag_words(row["status"]))

    def label(site: Row) -> Entry:
        count = len(site["warnings"])
        return Entry(site["name"], places[site["name"]], counted(count, "warning") if count else "")

    if not sites[0]["values"]:
        return Table(
            "The sites", ["Site", "Climate"], [[label(s), s["climate"]] for s in sites], "sites/", labels=2
        )
    rows = [[label(site), *map(entry, site["values"])] for site in sites]
    header = ["Site", *(row["method"] for row in sites[0]["values"])]
    caption = f"{sites[0]['title']}{scale.in_units}, with {methods.percent(settings)} intervals"
    return Table(caption, header, rows, "sites/")


def sites_with_warnings(manifest: Row) -> list[str]:
    """Beyond those of the whole run."""
    shared = set(manifest["warnings"])
    return [site["name"] for site in manifest["sites"] if not shared.issuperset(site["warnings"])]


def sites_in_detail(manifest: Row, album: Album) -> list[SiteSection]:
    return [
        SiteSection(
            site,
            album.take(
                (f"sites/{site['folder_name']}/{plot}.png", PLOT_CAPTIONS[plot])
                for plot in ("return_levels", "contours")
            ),
        )
        for site in manifest["sites"][:_MAX_IN_DETAIL]
    ]
