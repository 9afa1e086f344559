"""The expressions that restrictions and chosen objectives use."""

from typing import Any

from dlbp_models.modelling.terms import Terms
from dlbp_models.problems.u_line.data import SIDES


class ULineTerms(Terms):
    def at(self, route: str | None, task: str, station: int, side: str | None = None) -> Any:
        return self._assigned((task, station, one) for one in SIDES)
