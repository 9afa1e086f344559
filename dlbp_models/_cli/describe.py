"""dlbp show"""

from typing import TYPE_CHECKING

from dlbp_models._cli import options, show

if TYPE_CHECKING:
    from dlbp_models._core.instance import Instance


def describe(
    source: options.InstanceName,
    problem: options.ProblemName = None,
    settings: options.Settings = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    precedence: options.Precedence = None,
    as_json: options.AsJson = False,
    plot: options.Plot = None,
) -> None:
    """Show an instance as it was read: its settings, its tasks and their precedence. --plot draws the diagram."""
    from dlbp_models._files.json_files import dumps
    from dlbp_models._files.write import PICTURE_WRITERS, writer

    options.require_other_files([source, precedence], [plot])
    instance, understood = options.understand(source, options.request(problem, settings, columns, sheet, precedence))
    if plot:
        writer(plot, PICTURE_WRITERS)(instance, plot)
    if as_json:
        print(dumps(instance.to_dict()), end="")
        return
    print(show.cell(f"{instance.name} ({instance.problem})"))
    for line in understood:
        show.paragraph(show.cell(line))
    print()
    show.facts(instance._facts())
    print()
    rows = instance.rows
    titles = dict.fromkeys(title for row in rows for title in row)
    show.table([{title: row.get(title) for title in titles} for row in rows])
    print("Precedence, from the tasks that can come first:")
    for line in _diagram(instance):
        print(show.cell(line))


def _diagram(instance: "Instance") -> list[str]:
    """A line for each task that others rely on, indented by how many tasks must come before it in a row."""
    product = instance.product
    depth: dict[str, int] = {}
    later: dict[str, list[str]] = {task: [] for task in product.ids}
    for task in product.order:
        depth[task] = max((depth[first] + 1 for clause in product.needs[task] for first in clause), default=0)
        for clause in product.needs[task]:
            for first in clause:
                later[first].append(task if len(clause) == 1 else f"{task} (OR)")
    shown = [task for task in sorted(product.order, key=depth.__getitem__) if later[task] or not depth[task]]
    return [
        "  " * min(depth[task] + 1, 20) + task + (f" -> {', '.join(later[task])}" if later[task] else "")
        for task in shown
    ]
