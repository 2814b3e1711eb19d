"""The configuration of an assessment: its keys, and reading it from YAML."""

from tasks.configuration.loading import ConfigSource, load_config
from tasks.configuration.methods import MethodSettings
from tasks.configuration.schema import Bias, Buoy, Compute, Config, HindcastSettings, Region

__all__ = [
    "Bias",
    "Buoy",
    "Compute",
    "Config",
    "ConfigSource",
    "HindcastSettings",
    "MethodSettings",
    "Region",
    "load_config",
]
