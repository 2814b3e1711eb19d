"""Every public name says what it takes and gives. pytest runs the examples as doctests."""

import inspect
import re
from importlib import import_module

import pytest

from tests.interface import PACKAGES, RESULTS

PUBLIC = {
    f"{package}.{short}": getattr(import_module(package), short)
    for package in PACKAGES
    for short in import_module(package).__all__
    if not short.isupper()
}
METHODS = {
    f"{name}.{member}": found
    for name, members in RESULTS.items()
    for member in members.split()
    if inspect.isroutine(found := getattr(PUBLIC[name], member, None)) and callable(found)
}
ENTRY_POINTS = [
    "evcore.analyse",
    "evcore.fit",
    "evcore.return_values",
    "evcore.fit_transfer",
    "evcore.joint.contour",
    "evcore.waves.most_probable_maximum",
    "evcore.short_term.analyse_records",
    "evcore.loads.morison_loads",
    "flows.assess",
    "flows.study_series",
    "flows.study_records",
    "flows.compare",
]


def section(documented, title):
    found = re.search(
        rf"^{title}\n-+\n(.*?)(?=^[\w ]+\n-+\n|\Z)", inspect.getdoc(documented) or "", re.M | re.S
    )
    return found[1] if found else ""


def names_in(documented, title):
    heads = (line.partition(" : ")[0] for line in section(documented, title).splitlines() if line[:1].strip())
    return {name.lstrip("*") for head in heads for name in head.split(", ")}


@pytest.mark.parametrize("name", [*PUBLIC, *METHODS])
def test_it_documents_what_it_takes_and_gives(name):
    found = (PUBLIC | METHODS)[name]
    assert found.__doc__
    assert not found.__doc__.startswith(f"{name.rpartition('.')[2]}("), "that is a dataclass's own"
    if name in RESULTS:
        attributes = {member for member in RESULTS[name].split() if f"{name}.{member}" not in METHODS}
        assert attributes <= names_in(found, "Attributes")
    elif name not in ("evcore.Status", "flows.InputError"):
        signature = inspect.signature(getattr(found, "fn", found))
        assert set(signature.parameters) - {"self"} == names_in(found, "Parameters")
        assert inspect.isclass(found) or signature.return_annotation is None or section(found, "Returns")


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_an_entry_point_has_an_example(name):
    assert ">>>" in section(PUBLIC[name], "Examples")
