"""Pictures inside the page, for as long as there is room."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

_MAX_BYTES = 5_500_000  # a third more in the page


@dataclass(frozen=True)
class Picture:
    file: str  # relative to the report
    caption: str
    address: str | None  # None where there was no room


class Album:
    """The pictures of one page. Those taken first are sure of a place."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._room = folder, _MAX_BYTES

    def take(self, wanted: Iterable[tuple[str, str]]) -> list[Picture]:
        """From files and their captions. Files that do not exist are passed over."""
        return [self._picture(file, caption) for file, caption in wanted if (self._folder / file).is_file()]

    def _picture(self, file: str, caption: str) -> Picture:
        path = self._folder / file
        if (size := path.stat().st_size) > self._room:
            return Picture(file, caption, None)
        self._room -= size
        return Picture(file, caption, f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}")
