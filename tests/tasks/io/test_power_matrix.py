"""What a power matrix's heading says of its axes."""

import pytest
from numpy.testing import assert_allclose

from evcore.core.errors import InputError
from tasks.io.power_matrix import read_power_matrix


@pytest.fixture
def read(tmp_path):
    def read(heading):
        (tmp_path / "a.csv").write_text(f"{heading};5;7;9\n1;10;20;15\n2;0;80;60\n3;0;150;200\n", "utf-8")
        return read_power_matrix(tmp_path / "a.csv", None)

    return read


@pytest.mark.parametrize(
    ("heading", "kind", "metres"),
    [
        ("Hm0 \\ Tm-10", "te", 1),
        ("Hm0 (m) \\ Tm-1,0 (s)", "te", 1),
        ("H_s / T_{m-1,0}", "te", 1),
        ("Hs \\ Tm0,-1", "te", 1),
        ("Hs \\ Tm02", "tz", 1),
        ("Hs_Tm", "tm", 1),
        ("Hs (rows) \\ Tp (columns)", "tp", 1),
        ("Hs (mid) \\ Te (mid)", "te", 1),
        ("Hs (y) / Te (x)", "te", 1),
        ("Power per sea state (Hs, Te) of the 20 ft float\n", "te", 1),
        ("Hs (ft) \\ Te", "te", 0.3048),
        ("Wave height [ft] \\ Energy period [s]", "te", 0.3048),
        ("Hs in feet\nHs/Tp", "tp", 0.3048),
    ],
)
def test_the_period_and_the_unit(read, heading, kind, metres):
    matrix = read(heading)
    assert matrix.period_kind == kind
    assert_allclose(matrix.hs, [metres, 2 * metres, 3 * metres])


@pytest.mark.parametrize("corner", ["Te\\Hs (kW)", "Te/Hs [kW]", "Te/Hs (power in kW)"])
def test_the_unit_of_the_cells_may_follow_hs(tmp_path, corner):
    (tmp_path / "a.csv").write_text(f"{corner};1;2\n5;10;40\n7;20;50\n9;30;60\n")
    assert_allclose(read_power_matrix(tmp_path / "a.csv", None).hs, [1, 2])


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("Hs (fathoms) \\ Te", "unit of its Hs"),
        ("Hs (mid, fathoms) \\ Te", "unit of its Hs"),
        ("Heights are in feet\nHs \\ Te", "unit of its Hs"),
        ("Hs in m\nHs (ft) \\ Te", "unit of its Hs"),
        ("Hs \\ Tm-1", "which period"),
        ("Hs \\ Mean period", "which period"),
        ("Hs \\ Tp (Hz)", "frequencies"),
    ],
)
def test_doubt_is_refused(read, heading, words):
    with pytest.raises(InputError, match=words):
        read(heading)
