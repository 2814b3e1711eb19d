"""The unit of a record's time."""

import pytest

from evcore.core.errors import InputError
from tasks.configuration.observations import ReaderSettings
from tasks.record.reading import RecordReader, read_seed


@pytest.fixture
def read(tmp_path):
    def read(name, under="", suffix=""):
        rows = "".join(f"{n}{suffix};{n % 3}.5\n" for n in range(20))
        (tmp_path / "a.csv").write_text(f"{name};load\n{under}{rows}", "utf-8")
        return read_seed(tmp_path / "a.csv", RecordReader(None, None, 0, ReaderSettings()))

    return read


@pytest.mark.parametrize(
    ("names", "step"),
    [
        ("time|t|Time (s)|Simulation time|Time [-]|time (UTC)|Time of day (s)|time_of_day|Date/Time", 1),
        ("time (seconds since 1970-01-01)|Time (run 3) [s]|time1_s|Seconds|t/s", 1),
        ("Time (s, full scale 1:50)|Time (s from 0)|time_1_s|Time (s, 10 Hz)|Time (s, dt=0.1 s)", 1),
        ("time (millisec)|time_millis|t [ms]|Time in milli-seconds|timeMs", 1e-3),
        (
            "time_since_start_ms|time_of_day_ms",
            1e-3,
        ),
        ("time (\N{MICRO SIGN}s)|time_usec", 1e-6),
        ("time (ns)|time_nanos", 1e-9),
        ("Zeit (Minuten)|time/min", 60),
    ],
)
def test_known_units(read, names, step):
    for name in names.split("|"):
        seed = read(name)
        assert (name, seed.step / step, seed.findings) == (name, pytest.approx(1), ())


@pytest.mark.parametrize(
    ("units", "step"), [("[ms];[MN]", 1e-3), ("ns;MN", 1e-9), ("min;N", 60), ("h;N", 3600)]
)
def test_a_unit_under_the_name(read, units, step):
    assert read("time", under=f"{units}\n").step / step == pytest.approx(1)


def test_a_unit_among_units_that_are_not_known(tmp_path):
    rows = "".join(f"{n},{n % 3}.5,1,2\n" for n in range(20))
    (tmp_path / "a.csv").write_text(f"time,load,stress,moment\nms,N,MPa,kNm\n{rows}")
    seed = read_seed(tmp_path / "a.csv", RecordReader("load", None, 0, ReaderSettings()))
    assert seed.step == pytest.approx(1e-3)


def test_a_unit_in_the_cells(read):
    assert read("time", suffix=" ms").step == pytest.approx(1e-3)


@pytest.mark.parametrize(
    "name",
    [
        *("time (ticks)", "time in frames", "time (10 ms)", "t [1/100 s]", "time_10ms", "time (s) [ms]"),
        *("Time (0.1 s)", "time_0.1_s", "Time (fortnights)", "Time (cs)", "Time (s x 10)", "Time (x10)"),
    ],
)
def test_a_stated_unit_that_is_not_understood_is_refused(read, name):
    with pytest.raises(InputError, match="unit of time"):
        read(name)


@pytest.mark.parametrize(
    "name", ["time_ticks", "sample", "Time (1:50)", "Time (from start)", "Time (10 Hz)", "Time (real)"]
)
def test_a_word_that_may_be_a_unit_is_told(read, name):
    assert [finding.code for finding in read(name).findings] == ["units_assumed"]
