"""Random search, the baseline for every problem."""

from typing import Annotated

from pydantic import Field

from dlbp_models._core.run import Run
from dlbp_models._heuristics.parameters import IteratingParameters
from dlbp_models._heuristics.search import searching


class RandomParameters(IteratingParameters):
    population: Annotated[int, Field(ge=1, le=10_000)] = 100


def random_search(run: Run) -> None:
    parameters = run.parameters(RandomParameters)
    with searching(run, parameters) as search:
        search.evaluate_keys(search.random_keys(parameters.population))
        for _ in search.iterations(parameters.iterations):
            search.evaluate_keys(search.random_keys(parameters.population))
