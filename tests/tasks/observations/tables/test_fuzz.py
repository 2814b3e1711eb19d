import pytest

from evcore.core.errors import InputError
from tests.tasks.observations.tables.damage import READERS, case, faults


@pytest.mark.filterwarnings("error")
def test_damage_is_refused_told_or_harmless(tmp_path):
    path, outcomes = tmp_path / "damaged.csv", set()
    for seed in range(250):
        reader, data, whole, damaged = case(seed)
        path.write_bytes(data)
        try:
            values, warnings = READERS[reader](path)
        except InputError as error:
            outcomes.add((reader, "refused" if "damaged.csv" in str(error) else f"nameless {seed}"))
            continue
        assert faults(values, warnings, whole, damaged) == [], f"seed {seed}"
        outcomes.add((reader, "warned" if warnings else "read"))
    assert outcomes == {(reader, outcome) for reader in READERS for outcome in ("refused", "warned", "read")}
