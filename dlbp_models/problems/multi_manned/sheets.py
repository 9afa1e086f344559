"""What a lone task table leaves unsaid."""

from collections.abc import Callable
from typing import Any

from dlbp_models._core.errors import listing
from dlbp_models._core.fields import time_keys


def assume(fields: dict[str, Any], say: Callable[[str], None]) -> dict[str, Any]:
    operators = time_keys(fields["tasks"])
    if "operators" in fields or not operators:
        return {}
    machines = sorted({machine for task in fields["tasks"] for machine in task.get("machines", ())})
    say(f"The operators {listing(operators)} are taken to work every machine. An operators sheet changes that.")
    return {"operators": [{"id": operator, "machines": machines} for operator in operators]}
