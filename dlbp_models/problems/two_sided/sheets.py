"""What a lone task table leaves unsaid."""

from collections.abc import Callable
from typing import Any

from dlbp_models._core.errors import listing
from dlbp_models._core.fields import time_keys


def assume(fields: dict[str, Any], say: Callable[[str], None]) -> dict[str, Any]:
    models = time_keys(fields["tasks"])
    if "models" in fields or not models:
        return {}
    if len(models) > 1:
        say(f"assumed equal demand for the models {listing(models)}. Rows such as 'share: {models[0]}', 2 change that.")
    return {"models": dict.fromkeys(models, 1)}
