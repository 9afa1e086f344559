"""The parameters that all heuristics share."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from dlbp_models._core.run import Parameters

Probability = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1)]
Population = Annotated[int, Field(ge=4, le=10_000)]


class Budget(Parameters):
    evaluations: Count | None = None


class HeuristicParameters(Budget):
    decoder: Literal["best", "greedy"] = "best"


class IteratingParameters(HeuristicParameters):
    """A run ends at `iterations` or `evaluations`, whichever comes first. A budget alone lifts the default count."""

    iterations: Count | None = 1000

    @model_validator(mode="before")
    @classmethod
    def _spend_the_budget(cls, given: dict[str, Any]) -> dict[str, Any]:
        return given if given.get("evaluations") is None else {"iterations": None} | given

    @model_validator(mode="after")
    def _ends(self) -> Self:
        if self.iterations is None and self.evaluations is None:
            raise ValueError("give a number for iterations or for evaluations")
        return self
