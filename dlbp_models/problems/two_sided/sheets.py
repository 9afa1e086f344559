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
        say(f"The models {listing(models)} are taken to have equal demand. A row 'share: {models[0]},2' changes that.")
    return {"models": dict.fromkeys(models, 1)}
