"""The classes of a map of status: the commonest sets of flags, each with its label and colour."""

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.status import FAILED, Status, flag_codes, has
from tasks.common.wording import counted, listed
from tasks.plotting.colours import FAILURES, SOUND, WARNINGS


def flag_names(status: Ints) -> list[str]:
    """Of the bits that are set in any of these cells."""
    bits = Status(int(np.bitwise_or.reduce(status, axis=None)))
    return [name.replace("_", " ") for name in flag_codes(bits)]


def status_classes(status: Ints) -> tuple[Floats, list[tuple[str, str]]]:
    """Each cell's class, NaN for no data, and the classes from sound to failed."""
    numbers, classes = np.full(status.shape, np.nan), list[tuple[str, str]]()

    def add(where: Bools, label: str, colour: str) -> None:
        if count := int(where.sum()):
            numbers[where] = len(classes)
            classes.append((f"{label} ({counted(count, 'cell')})", colour))

    add(status == 0, "No flag", SOUND)
    failed = has(status, FAILED)
    for group, masks, prefix, colours in [
        (~failed & (status != 0), status, "", WARNINGS),
        (failed & ~has(status, Status.NO_DATA), status & int(FAILED), "no value: ", FAILURES),
    ]:
        kinds, counts = np.unique(masks[group], return_counts=True)
        kinds = kinds[np.argsort(-counts, kind="stable")]
        named = kinds if kinds.size <= len(colours) else kinds[: len(colours) - 1]
        for kind, colour in zip(named, colours, strict=False):
            add(group & (masks == kind), f"{prefix}{listed(flag_names(kind), 4)}".capitalize(), colour)
        add(group & ~np.isin(masks, named), f"{prefix}other flags".capitalize(), colours[-1])
    return numbers, classes
