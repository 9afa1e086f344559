"""Changes that a sweep can make besides setting a field."""

import math

from dlbp_models._core.errors import InputError
from dlbp_models.problems.correlation.data import CorrelationInstance


def scale_correlations(instance: CorrelationInstance, factor: object) -> CorrelationInstance:
    if not isinstance(factor, int | float) or not math.isfinite(factor):
        raise InputError(f"correlation_scale must be a number, not {factor!r}.")
    return instance.replace(correlations=[[*pair, factor * value] for *pair, value in instance.correlations])
