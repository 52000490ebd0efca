"""What a folder keeps from run to run: title, logo, Word file, boundaries and comparison."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wqlib.data.dataset import Dataset
from wqlib.reports.folder import paths
from wqlib.reports.folder.writer import Folder
from wqlib.reports.maps.boundaries import boundaries_for
from wqlib.reports.maps.places import locate
from wqlib.reports.pages.changes import Previous
from wqlib.reports.pages.masthead import masthead
from wqlib.reports.pages.summary import set_boundaries, set_masthead
from wqlib.reports.previous import read_previous, set_previous


@dataclass(frozen=True)
class Extras:
    """Those options of `wq.report`, read and checked. None leaves the folder's own as it is."""

    heading: dict[str, str]
    word: bool | None
    shapes: bytes | None
    has_map: bool
    previous: Previous | None
    drops_previous: bool

    @classmethod
    def of(
        cls,
        data: Dataset,
        out: Path,
        title: Any,
        logo: Any,
        word: Any,
        boundaries: Any,
        previous: Any,
    ) -> "Extras":
        """Read the files that the options name. "" stands for none from now on."""
        places, shapes = locate(data), b"" if boundaries == "" else None
        return cls(
            heading=masthead(title, logo),
            word=None if word is None else bool(word),
            shapes=boundaries_for(Path(boundaries), places) if boundaries else shapes,
            has_map=bool(places.sites),
            previous=read_previous(Path(previous), out, data) if previous else None,
            drops_previous=previous == "",
        )

    def check(self, folder: Folder) -> None:
        """Refuse a folder in which a file of the user's is in the way."""
        wanted = {
            paths.PREVIOUS: self.previous,
            paths.CHANGES: self.previous,
            paths.WORD: self._word_in(folder),
            paths.BOUNDARIES: self.shapes,
            paths.SITES: self.has_map,
        }
        folder.require_free(path for path, content in wanted.items() if content)

    def apply(self, folder: Folder) -> list[str]:
        """Give them to the folder. Returns any notices."""
        set_masthead(folder, self.heading)
        set_boundaries(folder, self.shapes)
        manifest = folder.manifest
        manifest.word = self._word_in(folder)
        notices = set_previous(folder, self.previous, remove=self.drops_previous)
        if manifest.word and manifest.masthead.get("logo", "").startswith("data:image/svg"):
            notices.append("Word cannot show an SVG logo. Give a PNG file for its title page.")
        return notices

    def _word_in(self, folder: Folder) -> bool:
        return folder.manifest.word if self.word is None else self.word
