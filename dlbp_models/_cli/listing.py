"""dlbp list"""

import json

import dlbp_models as dlbp
from dlbp_models import _bundled
from dlbp_models._cli import options, show


def listing(as_json: options.AsJson = False) -> None:
    """List the problems, their methods, and the bundled instances."""
    from dlbp_models._core import registry

    problems = [
        {"problem": one.name, "about": one.title, "exact": list(one.exact_methods), "heuristics": list(one.heuristics)}
        for one in map(registry.get, registry.names())
    ]
    bundled = {name: dlbp.read(path) for name, path in _bundled.instances().items()}
    instances = [
        {"instance": name, "problem": one.problem, "tasks": len(one.tasks), "source": one.source}
        for name, one in bundled.items()
    ]
    if as_json:
        print(json.dumps({"format": 1, "problems": problems, "instances": instances}))
    else:
        show.table(problems)
        show.table([{key: value for key, value in row.items() if key != "source"} for row in instances])
        for name, one in bundled.items():
            show.paragraph(f"{name}: {one.source}", indent=2)
