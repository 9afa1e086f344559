"""Random search, the baseline for every problem."""

from typing import Annotated

from pydantic import Field

from dlbp_models._core.run import Run
from dlbp_models._heuristics.search import Count, HeuristicParameters, searching


class RandomParameters(HeuristicParameters):
    population: Annotated[int, Field(ge=1, le=10_000)] = 100
    iterations: Count = 1000


def random_search(run: Run) -> None:
    parameters = run.parameters(RandomParameters)
    with searching(run, parameters) as search:
        search.evaluate(search.random_genes(parameters.population))
        for _ in search.iterations(parameters.iterations):
            search.evaluate(search.random_genes(parameters.population))
