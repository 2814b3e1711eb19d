import re
from pathlib import Path

from tests import interface

ROOT = Path(__file__).parents[1]


def test_the_manual_names_every_function_flag_and_key():
    manual = set(
        re.findall(r"[\w-]+", " ".join(page.read_text("utf-8") for page in ROOT.glob("docs/**/*.md")))
    )
    assert sorted({*interface.python_names(), *interface.flags(), *interface.keys()} - manual) == []
