"""What `--param` may set for an exact search."""

from pydantic import Field

from dlbp_models._core.run import Parameters


class SearchParameters(Parameters):
    memory_mb: float = Field(1000, gt=0, allow_inf_nan=False, description="Megabytes for remembered states, in all.")
