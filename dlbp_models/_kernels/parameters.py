"""What `--param` may set for an exact search."""

from pydantic import Field

from dlbp_models._core.run import Parameters

MEMORY_MB = 1000


class SearchParameters(Parameters):
    memory_mb: float = Field(MEMORY_MB, gt=0, description="Megabytes for remembered states, in all.")
