"""Files as a user would make them, and results that need no solver."""

import openpyxl

import dlbp_models as dlbp
from dlbp_models._core.front import Proof, draw_front
from dlbp_models._solving import running


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def first_result(instance):
    """The plan that the exact methods start from, which is quick and always the same."""
    return _first_run(instance).result()


def first_front(instance):
    run = _first_run(instance)
    run.points.append(run.best)
    return draw_front(run, ("mated_stations", "stations", "smoothness"), Proof())


def _first_run(instance):
    instance = dlbp.read(instance) if isinstance(instance, str) else instance
    run = running.new_run(instance, "auto", time_limit=None, threads=1)
    run.problem.first_plan(run)
    assert run.best is not None
    return run
