import re
from pathlib import Path

from tests import interface

ROOT = Path(__file__).parents[1]


def test_nothing_that_was_released_has_gone():
    assert not interface.released() - interface.present()


def test_what_is_new_is_listed():
    assert not interface.present() - interface.released(), "run `python -m tests.interface`"


def test_the_manual_names_every_function_flag_and_key():
    manual = set(
        re.findall(r"[\w-]+", " ".join(page.read_text("utf-8") for page in ROOT.glob("docs/**/*.md")))
    )
    lines = [
        line
        for line in interface.present()
        if not re.search(r"[(:]| needs | is |^stormatlas \w+ \w", line)
        and line.rpartition(".")[0] not in interface.RESULTS  # their docstrings name the members
    ]
    assert sorted({re.split(r"[ .]", line)[-1] for line in lines} - manual) == []
