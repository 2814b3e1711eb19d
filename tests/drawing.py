"""Pictures take most of a small study's time, which tests of its numbers need not wait."""

from tasks.pipeline.publish import maps
from tasks.pipeline.sites import writing

_DRAW_PLOTS = writing.draw_plots


def draw_site_plots(is_on):
    writing.draw_plots = _DRAW_PLOTS if is_on else lambda *_: None


def draw_climate_maps(is_on):
    maps.OF_CLIMATE = (maps.climate,) * is_on + (maps.climate_geotiffs,)
