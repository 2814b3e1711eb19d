"""Write results into a folder of the user's, which may hold other things."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from evcore.core.errors import InputError


@contextmanager
def replacing_files(folder: Path, index: str) -> Iterator[Path]:
    """A place to write. Its files then replace those that the earlier `index` lists under "files"."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder)
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        raise InputError(f"{folder} cannot be written to: {error.strerror}. Name another folder.") from None
    with scratch:
        draft = Path(scratch.name)
        yield draft
        names = {path.name for path in draft.iterdir()}
        for stale in _listed_files(folder, index) - names:
            (folder / stale).unlink(missing_ok=True)
        for name in sorted(names, key=lambda name: name == index):
            (draft / name).replace(folder / name)


def _listed_files(folder: Path, index: str) -> set[str]:
    with suppress(OSError, ValueError, LookupError, TypeError):
        names = json.loads((folder / index).read_text("utf-8"))["files"]
        return {name for name in names if (folder / name).is_file() and Path(name).name == name}
    return set()
