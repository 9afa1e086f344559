"""The checks that our problems are built from, for the `rules` of a problem of your own. None uses a solver."""

from dlbp_models._core.rules import no_empty_station, precedence, route, straight_line

__all__ = ["no_empty_station", "precedence", "route", "straight_line"]
