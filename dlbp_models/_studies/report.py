"""What a study returns, and the files it writes."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from dlbp_models._core.errors import InputError
from dlbp_models._files.atomic import write_text
from dlbp_models._files.read import PathLike
from dlbp_models._studies.claims import tally
from dlbp_models._studies.differences import differences
from dlbp_models._studies.outcome import Outcome
from dlbp_models._studies.table import Table, bullets, heading, markdown, sentences

CLAIMS_PAGE = "claims.md"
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


@dataclass
class Page:
    """One study's results."""

    name: str
    title: str
    source: str
    sections: list[Section]
    claims: Table
    runs: Table
    origin: dict[str, str]

    @property
    def tables(self) -> list[Table]:
        return [table for section in self.sections for table in section.tables]

    def to_markdown(self, figures: bool) -> str:
        blocks = [f"# {markdown(self.title)}", markdown(self.source)]
        for section in self.sections:
            blocks += [f"## {markdown(section.title)}"] * (section.title != self.title)
            blocks += [markdown(section.outcome.experiment.about), bullets(sentences(section.setup))]
            for kind, table in zip(section.outcome.experiment.tables, section.tables, strict=True):
                blocks += [f"### {heading(kind)}"] * (len(section.tables) > 1)
                blocks.append(replace(table, setup={}).to_markdown())
            for figure in section.outcome.experiment.figures if figures else ():
                blocks.append(f"![{heading(figure)}]({self.name}/{section.name}-{figure}.png)")
        if self.claims.rows:
            blocks += ["## Claims", _ABOUT_CLAIMS, self.claims.to_markdown()]
        return _joined([*blocks, "## Versions and hardware", bullets(sentences(self.origin))])


@dataclass
class Report:
    """The tables of a comparison, a sweep or a set of studies.

    `faults` lists failed runs and results that contradict each other. `made` and `reused` count the runs that were
    made now and those read from the store.
    """

    _pages: list[Page] = field(repr=False)
    faults: list[str]
    made: int
    reused: int

    @property
    def tables(self) -> list[Table]:
        return [table for page in self._pages for table in page.tables]

    @property
    def runs(self) -> list[dict[str, Any]]:
        """A row for each run."""
        return [row for page in self._pages for row in page.runs.rows]

    @property
    def claims(self) -> list[dict[str, Any]]:
        return [{"study": page.name} | row for page in self._pages for row in page.claims.rows]

    def to_markdown(self) -> str:
        return _joined([page.to_markdown(figures=False) for page in self._pages] + self._fault_blocks())

    __str__ = to_markdown

    def save(self, folder: PathLike) -> None:
        """Write a Markdown page for each study, and a folder of its CSV and LaTeX tables and its figures."""
        for page in self._pages:
            own = make_folder(Path(folder) / page.name)
            for table in [*page.tables, page.runs]:
                write_text(own / f"{table.name}.csv", table.to_csv())
            for section in page.sections:
                _save_section(section, own)
            text = _joined([_GENERATED, page.to_markdown(figures=True), *self._fault_blocks()])
            write_text(own.parent / f"{page.name}.md", text)
        if len(self._pages) > 1:  # a study run alone must not replace the summary of them all
            write_text(Path(folder) / CLAIMS_PAGE, self._claims_page())

    def differences(self, folder: PathLike) -> list[str]:
        """Where tables saved earlier hold other values, leaving aside times and rows that a time limit cut."""
        return [
            difference
            for page in self._pages
            for table in [*page.tables, page.runs]
            for difference in differences(table, Path(folder) / page.name / f"{table.name}.csv")
        ]

    def _fault_blocks(self) -> list[str]:
        return ["## Faults", bullets(self.faults)] if self.faults else []

    def _claims_page(self) -> str:
        counts = tally({page.title: page.claims for page in self._pages})
        blocks = [_GENERATED, "# The papers' claims, tested on our runs", _ABOUT_CLAIMS, counts.to_markdown()]
        for page in self._pages:
            if page.claims.rows:
                blocks += [f"## [{markdown(page.title)}]({page.name}.md)", page.claims.to_markdown()]
        return _joined(blocks + self._fault_blocks())


def make_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder ({error.strerror}). Choose another place.") from None
    return folder


def _save_section(section: Section, folder: Path) -> None:
    about = section.outcome.experiment.about
    for table in section.tables:
        # A table pasted into a paper leaves its page behind, so it carries the page's words with it.
        alone = replace(table, notes=[about] * bool(about) + table.notes)
        write_text(folder / f"{table.name}.tex", alone.to_latex())
    for kind in section.outcome.experiment.figures:
        from dlbp_models._studies import figures

        figures.save(kind, section.outcome, folder / f"{section.name}-{kind}.png")


def _joined(blocks: list[str]) -> str:
    return "\n\n".join(block.rstrip("\n") for block in blocks if block) + "\n"
