"""Use a report as a reader does."""

import numpy as np


def spot(page, latitude, longitude):
    """Where a position lies on the unzoomed map, in pixels, by the degrees of its frame."""
    left, right, bottom, top = page.evaluate("layer.backdrop.frame")
    box = page.locator("#map").bounding_box()
    return {
        "x": float((longitude - left) % 360 / (right - left) * box["width"]),
        "y": float((top - latitude) / (top - bottom) * box["height"]),
    }


def click_cell(page, cell):
    page.locator("#map").click(position=spot(page, cell.latitude.item(), cell.longitude.item()))


def table_under(page, caption):
    """Its rows, with the lines of each entry."""
    rows = page.locator(".table", has=page.locator("h3", has_text=caption)).locator("tbody tr")
    return [[text.splitlines() for text in row.locator("td").all_inner_texts()] for row in rows.all()]


def as_shown(found):
    value, lower, upper = (found[f"return_value{end}"].item() for end in ("", "_lower", "_upper"))
    assert np.isfinite([value, lower, upper]).all()
    return [f"{value:.2f}", f"{lower:.2f} to {upper:.2f}"]
