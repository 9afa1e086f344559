"""What a study returns, and the files it writes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from dlbp_models._core.errors import InputError
from dlbp_models._files.atomic import write_text
from dlbp_models._files.read import PathLike
from dlbp_models._studies import folder as layout
from dlbp_models._studies.claims import tally
from dlbp_models._studies.differences import differences
from dlbp_models._studies.outcome import Outcome
from dlbp_models._studies.table import TIME_LIMITED, Table, bullets, heading, html_notes, markdown, sentences

_GENERATED = "<!-- Written by dlbp from real runs; format 1. Do not edit. -->"
_ABOUT_CLAIMS = (
    "Each verdict is computed from a table by the test shown beside it. The runs use our implementations and the data "
    "and budgets stated with each table, so “does not hold” means “not seen here”, and does not refute a result on "
    "its authors' own data. A tie is no lead. Verdicts on seconds depend on the machine."
)


@dataclass
class Section:
    """One experiment's part of a page."""

    name: str
    outcome: Outcome
    setup: dict[str, str]
    tables: list[Table]

    @property
    def title(self) -> str:
        return self.outcome.experiment.title or self.name

    @property
    def figures(self) -> dict[str, str]:
        """The kind of each figure, by its file's name."""
        has_history = any(record.progress for job, record in self.outcome.trials if not job.method.exact)
        kinds = (kind for kind in self.outcome.experiment.figures if kind != "convergence" or has_history)
        return {f"{self.name}-{kind}.png": kind for kind in kinds}


@dataclass
class Page:
    """One study's results."""

    name: str
    identity: layout.Identity
    title: str
    source: str
    sections: list[Section]
    claims: Table
    runs: Table
    origin: dict[str, str]
    quick: bool = False

    @property
    def tables(self) -> list[Table]:
        return [table for section in self.sections for table in section.tables]

    def to_markdown(self, own: Path | None = None) -> str:
        """With the figures that lie in the folder `own`."""
        blocks = [f"# {markdown(self.title)}", markdown(self.source)]
        for section in self.sections:
            blocks += [f"## {markdown(section.title)}"] * (section.title != self.title)
            blocks += [markdown(section.outcome.experiment.about), bullets(sentences(section.setup))]
            for kind, table in zip(section.outcome.experiment.tables, section.tables, strict=True):
                blocks += [f"### {heading(kind)}"] * (len(section.tables) > 1)
                blocks.append(replace(table, setup={}).to_markdown())
            for file, figure in section.figures.items():
                if own is not None and (own / file).is_file():
                    blocks.append(f"![{heading(figure)}]({own.name}/{file})")
        if self.claims.rows:
            blocks += ["## Claims", _ABOUT_CLAIMS, self.claims.to_markdown()]
        return _joined([*blocks, "## Versions and hardware", bullets(sentences(self.origin))])


@dataclass
class Report:
    """The tables of a comparison, a sweep or a set of studies.

    `faults` lists failed runs, results that contradict each other, and files that could not be written. `made` and
    `reused` count the runs that were made now and those read from the store. `saved` lists the pages last written.
    """

    _pages: list[Page] = field(repr=False)
    faults: list[str]
    made: int
    reused: int
    saved: list[Path] = field(default_factory=list)

    @property
    def tables(self) -> list[Table]:
        return [table for page in self._pages for table in page.tables]

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The rows of each experiment's first table, for a DataFrame. If there are several, each names its own."""
        firsts = [section.tables[0] for page in self._pages for section in page.sections]
        return [
            ({"table": table.label} if len(firsts) > 1 else {})
            | {key: row.get(key) for key in (*table.columns, TIME_LIMITED)}
            for table in firsts
            for row in table.rows
        ]

    @property
    def runs(self) -> list[dict[str, Any]]:
        """A row for each run."""
        return [row for page in self._pages for row in page.runs.rows]

    @property
    def claims(self) -> list[dict[str, Any]]:
        return [{"study": page.name} | row for page in self._pages for row in page.claims.rows]

    def to_markdown(self) -> str:
        return _joined([page.to_markdown() for page in self._pages] + self._fault_blocks())

    __str__ = to_markdown

    def _repr_html_(self) -> str:
        tables = self.tables + [replace(page.claims, title="Claims") for page in self._pages if page.claims.rows]
        return "".join(table._repr_html_() for table in tables) + html_notes(f"Fault: {one}" for one in self.faults)

    def save(self, folder: PathLike) -> None:
        """Write a Markdown page for each study, and a folder of its CSV and LaTeX tables and its figures.

        A file that cannot be written raises an InputError, once all the others have been.
        """
        if failures := self._save(Path(folder)):
            raise InputError("\n".join(failures))

    def _save(self, out: Path) -> list[str]:
        """Returns what could not be written. Drawing is slow and may fail, so all the tables come first."""
        failures: list[str] = []
        places = []
        for page in self._pages:
            try:
                places.append((page, layout.claim(out, page.name, page.identity, _file_names(page), quick=page.quick)))
            except InputError as error:
                failures.append(str(error))
        self.saved = [layout.page_beside(own) for _, own in places]
        pages: list[_File] = [(layout.page_beside(own), partial(self._write_page, page, own)) for page, own in places]
        if len(places) > 1:  # a study run alone must not replace the summary of them all
            is_beside = any(own.name.startswith(page.name + layout.QUICK) for page, own in places)
            claims = out / layout.CLAIMS_PAGE
            pages.append(
                (claims.with_stem(claims.stem + layout.QUICK * is_beside), partial(self._write_claims, places))
            )
        tables = [file for page, own in places for file in _tables(page, own)]
        figures = [file for page, own in places for file in _figures(page, own)]
        # The pages are written again at the end, to show the figures that were drawn.
        for path, write in [*tables, *pages, *figures, *pages]:
            try:
                write(path)
            except InputError as error:
                failures.append(str(error))
            except Exception as error:  # whatever stops one file must not cost the others
                failures.append(f"{path.name} could not be made: {type(error).__name__}: {error}")
        return list(dict.fromkeys(failures))

    def differences(self, folder: PathLike) -> list[str]:
        """Where tables saved earlier hold other values, leaving aside times and rows that a time limit cut."""
        found: list[str] = []
        for page in self._pages:
            own = layout.find(Path(folder), page.name, page.identity, quick=page.quick) or Path(folder) / page.name
            for table in [*page.tables, page.runs]:
                # A summary follows from its comparison, and earlier releases wrote none.
                if not table.name.endswith("-summary"):
                    found += differences(table, own / f"{table.name}.csv")
        return found

    def _fault_blocks(self) -> list[str]:
        return ["## Faults", bullets(self.faults)] if self.faults else []

    def _write_page(self, page: Page, own: Path, path: Path) -> None:
        write_text(path, _joined([_GENERATED, page.to_markdown(own), *self._fault_blocks()]))

    def _write_claims(self, places: list[tuple[Page, Path]], path: Path) -> None:
        if path.is_file() and not path.read_bytes().startswith(_GENERATED.encode()):
            raise InputError(f"{path}: was not written by dlbp, so it is left as it is. Move it, and run again.")
        counts = tally({page.title: page.claims for page, _ in places if page.claims.rows})
        blocks = [_GENERATED, "# The papers' claims, tested on our runs", _ABOUT_CLAIMS, counts.to_markdown()]
        for page, own in places:
            if page.claims.rows:
                blocks += [f"## [{markdown(page.title)}]({own.name}.md)", page.claims.to_markdown()]
        write_text(path, _joined(blocks + self._fault_blocks()))


_File = tuple[Path, Callable[[Path], None]]


def _file_names(page: Page) -> list[str]:
    own = Path(page.name)
    return [path.name for path, _ in [*_tables(page, own), *_figures(page, own)]]


def _tables(page: Page, own: Path) -> Iterator[_File]:
    for table in [*page.tables, page.runs]:
        yield own / f"{table.name}.csv", partial(_write, table.to_csv)
    for section in page.sections:
        about = section.outcome.experiment.about
        for table in section.tables:
            # A table pasted into a paper leaves its page behind, so it carries the page's words with it.
            label = own.name + table.label.removeprefix(page.name)
            alone = replace(table, notes=[about] * bool(about) + table.notes, label=label)
            yield own / f"{table.name}.tex", partial(_write, alone.to_latex)


def _figures(page: Page, own: Path) -> Iterator[_File]:
    for section in page.sections:
        for file, kind in section.figures.items():
            yield own / file, partial(_draw, kind, section.outcome)


def _write(text: Callable[[], str], path: Path) -> None:
    write_text(path, text())


def _draw(kind: str, outcome: Outcome, path: Path) -> None:
    from dlbp_models._studies import figures

    try:
        figures.save(kind, outcome, path)
    except Exception:
        path.unlink(missing_ok=True)  # an old figure must not pass for that of the new tables
        raise


def _joined(blocks: list[str]) -> str:
    return "\n\n".join(block.rstrip("\n") for block in blocks if block) + "\n"
