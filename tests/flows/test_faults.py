"""A few of the kills that benchmarks/faults.py makes."""

import sys

import pytest

import flows
from benchmarks.faults import Served
from benchmarks.speed.workloads import Workload


@pytest.mark.unattended
@pytest.mark.skipif(sys.platform != "linux", reason="workers are found by the way that Linux starts them")
def test_the_next_tick_publishes_whatever_is_killed(tmp_path, prefect_url):
    keys = {"methods": [{"name": "a"}], "return_periods": [50], "compute": {"workers": 1}}
    with Served(tmp_path, Workload(3, 10, step_hours=6), flows.assess, **keys) as served:
        assert served.fault("serve", 0) != "published"
        served.fault("server", 0)
        served.fault("worker", 0)
        states = served.stop()
    assert states[states.index("Crashed") + 1] == "Published"
    assert not {"Running", "Pending"} & set(states[:-1])
    assert "Marked 1 run that a stop had cut short as crashed" in served.log.read_text()
    assert "Traceback" not in served.log.read_text()
