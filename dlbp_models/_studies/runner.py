"""Makes the runs that are not stored yet, and stores each as it ends."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import closing
from itertools import zip_longest
from pathlib import Path

from loky import cpu_count
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from dlbp_models._core.errors import InputError
from dlbp_models._core.termination import terminating_like_ctrl_c
from dlbp_models._studies import workers
from dlbp_models._studies.job import Job, Record
from dlbp_models._studies.store import Store


def run_all(
    jobs: Iterable[Job], folder: Path | None, processes: int | None, scheduler: str | None
) -> tuple[dict[str, Record], int]:
    """Every job's record by key, and how many of them were already stored."""
    store, distinct = Store(folder), {job.key: job for job in jobs}
    records = {key: record for key, job in distinct.items() if (record := store.load(job)) is not None}
    reused, missing = len(records), _in_order([job for key, job in distinct.items() if key not in records])
    with (
        terminating_like_ctrl_c() as terminated,
        _progress_bar() as bar,
        closing(_start(missing, processes, scheduler)) as finished,
    ):
        counter = bar.add_task("", total=len(distinct), completed=reused)
        for job, record in finished:
            if record.refused:
                raise InputError(f"{job.method.label} on {job.case.label}: {record.error}")
            store.save(job, record)
            records[job.key] = record
            bar.update(counter, advance=1, description=f"{job.method.label} on {job.case.label}"[:40])
            if terminated.is_set():  # a run in this process took the signal, and finished its proof all the same
                raise KeyboardInterrupt
    return records, reused


def _start(jobs: list[Job], processes: int | None, scheduler: str | None) -> workers.Finished:
    if jobs and scheduler:
        return workers.on_cluster(jobs, scheduler)
    if processes == 1:
        return workers.in_this_process(jobs)
    return workers.in_processes(
        jobs, processes or max(1, cpu_count() // max((job.method.threads for job in jobs), default=1))
    )


def _in_order(jobs: list[Job]) -> list[Job]:
    """One run of each method first, the problems taking turns, so that two workers seldom compile the same code.

    Exact runs come next, since a long one at the very end would leave the other workers idle.
    """
    firsts: dict[str, dict[object, Job]] = defaultdict(dict)
    for job in jobs:
        firsts[job.case.instance.problem].setdefault(job.method.name, job)
    turns = zip_longest(*(methods.values() for methods in firsts.values()))
    ordered = [job for turn in turns for job in turn if job] + sorted(jobs, key=lambda job: not job.method.exact)
    return list({job.key: job for job in ordered}.values())


def _progress_bar() -> Progress:
    console = Console(stderr=True)
    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
