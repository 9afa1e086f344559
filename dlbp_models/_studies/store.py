"""Finished runs on disk, one file each, named by a digest of everything that decides the run."""

from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from dlbp_models._core.errors import warn
from dlbp_models._files.atomic import write_text
from dlbp_models._studies import reads
from dlbp_models._studies.job import Job, Record


class Store:
    """With no folder, nothing is kept."""

    def __init__(self, folder: Path | None) -> None:
        self.folder, self._warned = folder, False
        self._digests: reads.Reads = {}
        if folder is not None:
            write_text(folder / ".gitignore", "*\n")

    def load(self, job: Job) -> Record | None:
        """A file that is missing, damaged or of another format means that the run is made again.

        So does a change to any file that the user's code read in it.
        """
        if self.folder is not None:
            with suppress(OSError, ValidationError):
                record = Record.model_validate_json((self.folder / f"{job.key}.json").read_bytes())
                return record if reads.are_unchanged(record.files, self._digests) else None
        return None

    def save(self, job: Job, record: Record) -> None:
        """A failed run is not kept, so that the next start tries it again."""
        if self.folder is not None and record.error is None:
            try:
                write_text(self.folder / f"{job.key}.json", record.model_dump_json())
            except ValueError as error:  # a full disk, or a measure of the user's that JSON cannot hold
                if not self._warned:
                    warn(f"a run could not be stored, so it would be made again on resuming. {error}")
                self._warned = True
