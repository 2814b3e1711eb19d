import os
import subprocess
import sys
from pathlib import Path

import pytest

from flows.cli import main
from tests.hindcasts import save, years_of_waves


@pytest.fixture(scope="session")
def prefect_url():
    """One real server for all tests: the one that flows in this process use."""
    from flows.runtime.prefect_server import start_early

    return start_early().url


@pytest.fixture
def stormatlas(tmp_path):
    """Run the command in the test's folder."""

    def run(*arguments, **environment):
        command = [Path(sys.executable).with_name("stormatlas"), *arguments]
        environment = {name: value for name, value in (os.environ | environment).items() if value is not None}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=900
        )

    return run


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """The exit status, and what is printed: the error, if there is one."""

    def run(line):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["stormatlas", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        assert not (stop.value.code and printed.out)
        return stop.value.code, printed.err if stop.value.code else printed.out

    return run


@pytest.fixture
def study(tmp_path):
    """A configuration, with its hindcast beside it."""
    for year, data in years_of_waves(9).groupby("time.year"):
        save(data, tmp_path / "höst [1]" / f"{year}.nc")
    (tmp_path / "study.yaml").write_text(
        "hindcast: {files: 'höst [1]/*.nc'}\ncompute: {workers: 1}\nreturn_periods: [50]\n"
        "methods: [storms-bayes]\n",
        "utf-8",
    )
    return tmp_path / "study.yaml"
