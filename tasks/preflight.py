"""Every check that needs no heavy work."""

from tasks.configuration import Config
from tasks.fitting.feasibility import too_short
from tasks.hindcast.catalogue import Hindcast, scan
from tasks.publishing.runs import Output


def scan_inputs(config: Config) -> Hindcast:
    output = Output(config.output)
    hindcast = scan(config.hindcast, config.variable, output.cache / "unpacked", exclude=output.own_folders)
    if error := too_short(hindcast, config):
        raise error
    return hindcast
