"""Compiled kernels never outlive their source, and are kept where no other user can write."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import evcore
from evcore.core.platforms import is_on_network, make_private

PROGRAM = """
import numpy as np
from evcore.kernels.blocks import find_highest
highest = np.zeros((1, 1), np.float32)
find_highest(np.ones((1, 1), np.float32), np.arange(2), highest, np.zeros((1, 1), np.int32))
print(highest.item(), find_highest.stats.cache_path)
"""


def test_a_read_only_install_without_a_home_follows_an_upgrade(tmp_path):
    package = shutil.copytree(
        Path(evcore.__file__).parent, tmp_path / "evcore", ignore=shutil.ignore_patterns("__pycache__")
    )
    for blocked in (package / "kernels" / "__pycache__", tmp_path / "home"):
        blocked.touch()  # no user, not even root, can make a folder there
    for shared in ("open", "tmp"):
        (tmp_path / shared).mkdir()
    (tmp_path / "open").chmod(0o777)
    places = {
        "HOME": "home",
        "XDG_CACHE_HOME": "home/cache",
        "NUMBA_CACHE_DIR": "open",
        "TMPDIR": "tmp",
        "PYTHONPATH": "",
    }
    environment = os.environ | {name: str(tmp_path / place) for name, place in places.items()}

    def run():
        said = subprocess.check_output([sys.executable, "-P", "-c", PROGRAM], env=environment, text=True)
        return said.strip().split(" ", 1)

    value, folder = run()
    assert value == "1.0"
    assert Path(folder).is_relative_to(tmp_path / "tmp" / f"stormatlas-{os.getuid()}")
    helper = package / "kernels" / "elementary.py"
    helper.write_text(helper.read_text().replace("+ np.float32(0)", "+ np.float32(1)"))
    assert run()[0] == "2.0"
    assert not list(tmp_path.glob("open/**/*.nb*"))


@pytest.mark.parametrize(
    ("above", "own", "is_private"),
    [
        (0o755, 0o700, True),
        (0o1777, 0o700, True),
        (0o777, 0o700, False),
        (0o755, 0o777, False),
        (0o755, 0o770, False),
    ],
)
def test_a_folder_is_private_if_no_other_can_write_or_replace_it(tmp_path, above, own, is_private):
    (folder := tmp_path / "above" / "own").mkdir(parents=True)
    folder.parent.chmod(above)
    folder.chmod(own)
    assert make_private(folder) == is_private


@pytest.mark.skipif(os.getuid() != 0, reason="only root can give a folder away")
def test_another_users_folder_is_not_private(tmp_path):
    (tmp_path / "theirs").mkdir(0o700)
    os.chown(tmp_path / "theirs", 12_345, 12_345)
    assert not make_private(tmp_path / "theirs")
    assert not make_private(tmp_path / "theirs" / "ours")


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("/nowhere/a", False),
        ("/homes/me/state", True),
        ("/homes/local/a", False),
        ("/homesick", False),
        ("/scratch/a", True),
    ],
)
def test_a_network_folder_is_known_by_its_nearest_mount(path, expected):
    kinds = [
        ("/", "ext4"),
        ("/homes", "autofs"),
        ("/homes", "nfs4"),
        ("/homes/local", "xfs"),
        ("/scratch", "lustre"),
    ]
    mounts = [SimpleNamespace(mountpoint=point, fstype=kind, opts="rw") for point, kind in kinds]
    assert is_on_network(Path(path), mounts) == expected
