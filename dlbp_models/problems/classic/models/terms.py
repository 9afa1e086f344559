"""What restrictions and chosen objectives are written in."""

from typing import Any

from dlbp_models.modelling.terms import Terms


class ClassicTerms(Terms):
    def load(self, station: int) -> Any:
        hindrances, model = self.instance.hindrances, self.model
        times = {(first, second): hindrances[second][first] for first, second in model.hindrances}
        spent = (time * model.hindered_at[*pair, station] for pair, time in times.items() if self._may_fit(time))
        return super().load(station) + sum(spent)
