"""Pictures take most of a small study's time, which tests of its numbers need not wait."""

from tasks.publishing import maps
from tasks.site import plots, writing


def draw_site_plots(is_on):
    writing.draw_plots = plots.draw_plots if is_on else lambda *_: None


def draw_climate_maps(is_on):
    maps.OF_CLIMATE = (maps.climate,) * is_on + (maps.climate_geotiffs,)
