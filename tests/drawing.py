"""A site's plots take over half of its study's time, which tests of its numbers need not wait."""

from tasks.site import plots, writing


def draw_site_plots(is_on):
    writing.draw_plots = plots.draw_plots if is_on else lambda *_: None
