"""The configuration of an assessment: its keys, and reading it from YAML."""

from tasks.configuration.loading import ConfigSource, load_config
from tasks.configuration.methods import MethodSettings
from tasks.configuration.schema import Compute, Config, HindcastSettings, Region

__all__ = ["Compute", "Config", "ConfigSource", "HindcastSettings", "MethodSettings", "Region", "load_config"]
