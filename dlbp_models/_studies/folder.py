"""Where a study's files go, so that studies which share a folder never overwrite or mix their tables."""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from dlbp_models._core.errors import InputError
from dlbp_models._files.atomic import write_text
from dlbp_models._studies.job import digest

CLAIMS_PAGE = "claims.md"
QUICK = "-quick"
_CONTENTS = "study.json"

Identity = str | Path
"""What makes a study the same one: its file, or else a text that sums up its runs."""


class _Contents(BaseModel):
    """Kept beside a study's tables: whose they are, and which files are among them."""

    format: Literal[1] = 1
    study: str
    files: list[str]
    quick: bool = False


def make_folder(folder: Path, *, exist_ok: bool = True) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=exist_ok)
    except OSError as error:
        if isinstance(error, FileExistsError) and not exist_ok:
            raise
        raise InputError(f"{folder}: cannot be made a folder ({error.strerror}). Choose another place.") from None
    return folder


def find(out: Path, name: str, identity: Identity, *, quick: bool) -> Path | None:
    """The folder in which this study was saved before: in the same form, if there are both."""
    mark = _mark(out, identity)
    places = sorted(place for place in out.glob("*") if place.name.startswith(name))
    own = {place: contents.quick for place in places if (contents := _read(place)) and contents.study == mark}
    return min(own, key=lambda place: own[place] != quick, default=None)


def claim(out: Path, name: str, identity: Identity, files: Collection[str], *, quick: bool) -> Path:
    """The study's own folder, cleared of its earlier files, or else the first free one of NAME, NAME-2 and so on.

    The quick form never takes the place of the full one.
    """
    own = find(make_folder(out), name, identity, quick=quick) or next(_new_folders(out, name))
    if quick and (contents := _read(own)) and not contents.quick:
        own = next(_new_folders(out, name + QUICK))
    earlier = contents.files if (contents := _read(own)) else []
    for path in list(own.iterdir()):
        if path.name in files and path.name not in earlier:
            raise InputError(f"{path}: is not this study's file, and would be overwritten. Move it, and run again.")
    write_text(
        own / _CONTENTS,
        _Contents(study=_mark(out, identity), files=sorted(files), quick=quick).model_dump_json(indent=1),
    )
    for path in list(own.iterdir()):
        if path.name in earlier and path.name not in files:
            with suppress(OSError):
                path.unlink()
    return own


def page_beside(own: Path) -> Path:
    return own.with_name(f"{own.name}.md")


def require_no_input(out: str | os.PathLike[str] | None, sources: Iterable[object]) -> None:
    """Other files in `out` are never written over, so only one that stands in place of a study's table is at risk."""
    for source in sources:
        if out is not None and isinstance(source, str | os.PathLike) and os.path.isfile(source):
            path = Path(source).resolve()
            contents = _read(path.parent)
            if contents and path.name in contents.files and path.parent.parent == Path(out).resolve():
                raise InputError(f"{source}: is an input, and a table could replace it. Give --out another folder.")


def _new_folders(out: Path, name: str) -> Iterator[Path]:
    for number in count(1):
        place = out / (name if number == 1 else f"{name}-{number}")
        if page_beside(place).name != CLAIMS_PAGE and not os.path.lexists(page_beside(place)):
            with suppress(FileExistsError):  # making it is the claim, so two studies at once cannot both have it
                yield make_folder(place, exist_ok=False)


def _read(own: Path) -> _Contents | None:
    try:
        return _Contents.model_validate_json((own / _CONTENTS).read_bytes())
    except (OSError, ValidationError):
        return None


def _mark(out: Path, identity: Identity) -> str:
    """A file is known by the way to it from `out`, so that a project can be moved whole."""
    if isinstance(identity, str):
        return digest(identity)
    try:
        return digest(Path(os.path.relpath(identity.resolve(), out.resolve())).as_posix())
    except ValueError:  # on another drive
        return digest(str(identity.resolve()))
