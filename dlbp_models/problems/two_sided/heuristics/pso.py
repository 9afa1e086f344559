"""The survival sub-swarm adaptive PSO with velocity-line bouncing of Watanasungsuit et al. (2025), Fig. 1."""

from itertools import combinations
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from dlbp_models._core.run import Run
from dlbp_models._heuristics.parameters import Count, IteratingParameters, Population, Probability
from dlbp_models._heuristics.search import Search, searching
from dlbp_models._kernels.bits import Floats

_TOP_SPEED = 0.5  # half the range of a key
_FIRST_RADIUS = 0.1  # of a particle, as the root mean square over its keys


class PsoParameters(IteratingParameters):
    population: Population = 100
    iterations: Count | None = 1500
    swarms: Count = 4
    inertia_max: Probability = 0.7
    inertia_min: Probability = 0.3
    inertia_step: Probability = 0.1
    acceleration: Annotated[float, Field(ge=0, le=100)] = 2
    bounce: Probability = 0.5
    extinction: Count = 50

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.swarms > self.population:
            raise ValueError("swarms must be at most population")
        if self.inertia_min > self.inertia_max:
            raise ValueError("inertia_min must be at most inertia_max")
        return self


def pso(run: Run) -> None:
    parameters = run.parameters(PsoParameters)
    with searching(run, parameters) as search:
        swarms = Swarms(search, parameters)
        for iteration in search.iterations(parameters.iterations):
            progress = search.progress(iteration, parameters.iterations)
            swarms.adapt_inertia(_TOP_SPEED * (1 + np.cos(np.pi * min(progress / 0.95, 1))) / 2)
            swarms.fly(_FIRST_RADIUS * (1 - progress))
            if iteration % parameters.extinction == 0 and parameters.swarms > 1:
                swarms.replace_weakest()


class Swarms:
    """Arrays are by sub-swarm, particle and key."""

    def __init__(self, search: Search, parameters: PsoParameters) -> None:
        self.search, self.parameters, self.random = search, parameters, search.random
        shape = parameters.swarms, parameters.population // parameters.swarms, search.decoder.size
        self.position = self._uniform(0, 1, shape)
        self.velocity = self._uniform(-_TOP_SPEED, _TOP_SPEED, shape)
        self.inertia = np.full(parameters.swarms, parameters.inertia_max)
        self.best, self.best_cost = self.position.copy(), np.full(shape[:2], np.inf)
        self._evaluate()

    def adapt_inertia(self, ideal_speed: float) -> None:
        """Step 7.2: slow down the sub-swarms that are faster than the ideal, and speed up the others."""
        parameters = self.parameters
        step = np.where(abs(self.velocity).mean(axis=(1, 2)) >= ideal_speed, -1, 1) * parameters.inertia_step
        self.inertia = (self.inertia + step).clip(parameters.inertia_min, parameters.inertia_max)

    def fly(self, radius: float) -> None:
        """Steps 4 and 7.4. A particle too near its counterpart in another sub-swarm bounces back along its line."""
        stride = np.ones(self.best_cost.shape, np.float32)
        for one, other in combinations(range(len(stride)), 2):
            gap = self.position[one] - self.position[other]
            stride[other, np.einsum("ij,ij->i", gap, gap) < radius**2 * gap.shape[1]] = -self.parameters.bounce
        leaders = self.best[np.arange(len(stride)), self.best_cost.argmin(axis=1), None]
        self.velocity *= self.inertia.astype(np.float32)[:, None, None]
        for guide in (self.best, leaders):
            pull = guide - self.position
            pull *= self._uniform(0, self.parameters.acceleration, pull.shape)
            self.velocity += pull
        self.velocity.clip(-_TOP_SPEED, _TOP_SPEED, out=self.velocity)
        self.position += stride[..., None] * self.velocity
        self.position.clip(0, 1, out=self.position)
        self._evaluate()

    def replace_weakest(self) -> None:
        """Step 10: the worst sub-swarm dies out, and as many offspring of one archived particle take its place."""
        front = self.search.archive.front()
        if front:
            weakest = self.best_cost.min(axis=1).argmax()
            self.position[weakest] = front[self.random.integers(len(front))].keys
            self.velocity[weakest] = self._uniform(-_TOP_SPEED, _TOP_SPEED, self.velocity.shape[1:])
            self.best[weakest], self.best_cost[weakest] = self.position[weakest], np.inf
            self.inertia[weakest] = self.parameters.inertia_max

    def _uniform(self, low: float, high: float, shape: tuple[int, ...]) -> Floats:
        """Single precision is plenty for keys, and halves the time of a flight."""
        draws: Floats = self.random.random(shape, np.float32) * (high - low) + low
        return draws

    def _evaluate(self) -> None:
        costs = self.search.evaluate_keys(self.position.reshape(self.best_cost.size, -1)).reshape(self.best_cost.shape)
        better = costs <= self.best_cost
        self.best[better], self.best_cost[better] = self.position[better], costs[better]
