"""What `--param` may set for an exact search."""

from math import ceil

from pydantic import Field

from dlbp_models._core.run import Parameters, Run

_MEMORY_MB = 1000


class SearchParameters(Parameters):
    memory_mb: float = Field(_MEMORY_MB, gt=0, description="Megabytes for remembered states, in all.")


def fits_in_memory(run: Run, megabytes: float) -> bool:
    """Whether a search may build tables that grow with the square of the instance. If not, the result says so."""
    if megabytes <= max(run.parameters(SearchParameters).memory_mb, _MEMORY_MB):
        return True
    run.note(f"The instance is too large for the exact search, unless memory_mb is at least {ceil(megabytes)}.")
    return False
