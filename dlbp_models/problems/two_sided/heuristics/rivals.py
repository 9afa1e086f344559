"""PSO's rivals, NSGA-II and SPEA2: pymoo's own algorithms on the same random keys."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from dlbp_models._core.run import Run
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.parameters import Count, IteratingParameters, Probability
from dlbp_models._heuristics.search import Search, searching


class EvolutionParameters(IteratingParameters):
    # Ranking compares all pairs, in a step that the time limit cannot cut.
    population: Annotated[int, Field(ge=4, le=1000)] = 100
    iterations: Count | None = 1500
    crossover: Probability = 0.9
    mutation: Probability = 0.9


def nsga2(run: Run) -> None:
    _evolve(run, NSGA2)


def spea2(run: Run) -> None:
    # The default survival is one object shared by all runs, and its scaling divides by zero when an objective is flat.
    _evolve(run, partial(SPEA2, survival=SPEA2Survival(normalize=False)))


def _evolve(run: Run, create: Callable[..., GeneticAlgorithm]) -> None:
    parameters = run.parameters(EvolutionParameters)
    with searching(run, parameters) as search:
        algorithm = create(
            pop_size=parameters.population,
            crossover=SBX(prob=parameters.crossover),
            mutation=PM(prob=parameters.mutation),
            eliminate_duplicates=False,
        )
        problem = Problem(n_var=search.decoder.size, n_obj=3, n_ieq_constr=1, xl=0.0, xu=1.0)
        algorithm.setup(problem, termination=NoTermination(), seed=int(search.random.integers(2**31)))
        _generation(algorithm, search)
        for _ in search.iterations(parameters.iterations):
            _generation(algorithm, search)


def _generation(algorithm: GeneticAlgorithm, search: Search) -> None:
    offspring = algorithm.ask()
    costs = search.evaluate_keys(offspring.get("X"))
    faults = np.where(costs < INFEASIBLE, 0, costs / INFEASIBLE)
    points = search.decoder.objectives(np.where(faults, 0, costs)) / (1, 1, search.run.instance.cycle_time)
    offspring.set(F=points, G=faults[:, None])
    algorithm.tell(infills=offspring)
