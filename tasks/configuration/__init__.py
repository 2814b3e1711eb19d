"""The configuration of an assessment: its keys, and reading it from YAML."""

from tasks.configuration.loading import ConfigSource, load_config, load_settings
from tasks.configuration.methods import MethodSettings
from tasks.configuration.schema import Bias, Buoy, Compute, Config, HindcastSettings, Region, Settings
from tasks.configuration.sites import Contours, Site

__all__ = [
    "Bias",
    "Buoy",
    "Compute",
    "Config",
    "ConfigSource",
    "Contours",
    "HindcastSettings",
    "MethodSettings",
    "Region",
    "Settings",
    "Site",
    "load_config",
    "load_settings",
]
