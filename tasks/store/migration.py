"""Bring the manifests of earlier releases up to today's format, in memory. No other code knows them."""

from typing import Any

from tasks.store.findings import UNCORRECTED

Entry = dict[str, Any]

# In format 1, a finding's code alone told what it bears on.
_BEARINGS = {"methods_disagree": "every_method"} | dict.fromkeys(
    [
        *("direction_assumed", "variable_left_out", "variable_unused", "incomplete_sea_states", "fit_failed"),
        *("deep_water_assumed", "shallow_water", "wave_breaking", "crest_outside_range", "too_few_periods"),
        *("periods_filled", "gap_near_storm_peak", "unusual_height_ratio", "whole_storms_under_design_sea"),
        *("no_sector_values", "storms_without_direction", "sector_peak_unlikely"),
        *("seasonal_bias", "windows_unknown", "outside_power_matrix"),
    ],
    "other_results",
)


def migrate(manifest: Entry) -> None:
    """What is damaged is left as it is, for the schema to name."""
    if manifest.get("format_version") == 1:
        _from_format_1(manifest)


def _from_format_1(manifest: Entry) -> None:
    """0.2.0 stored `warnings` beside `findings`. 0.1.0 had those alone, and said less of its sites."""
    bias_kept = "" if any(buoy.get("used") for buoy in _entries(manifest, "buoys")) else UNCORRECTED
    for entry in (manifest, *_entries(manifest, "sites")):
        if isinstance(messages := entry.pop("warnings", None), list):
            findings = [
                {"code": "earlier_warning", "severity": "caution", "message": each} for each in messages
            ]
            entry.setdefault("findings", findings)
        for finding in _entries(entry, "findings"):
            if bearing := _BEARINGS.get(str(finding.get("code"))):
                finding["bears_on"] = bearing
        entry.setdefault("bias_kept", bias_kept)
    for site in _entries(manifest, "sites"):
        with_value = [
            row.get("method") for row in _entries(site, "values") if row.get("return_value") is not None
        ]
        site.setdefault("headline", next(iter(with_value), ""))
        site.setdefault("design_sea", "")
        site.setdefault("climate", "")
    manifest.setdefault("correction", None)


def _entries(entry: Entry, key: str) -> list[Entry]:
    listed = entry.get(key)
    return [each for each in listed if isinstance(each, dict)] if isinstance(listed, list) else []
