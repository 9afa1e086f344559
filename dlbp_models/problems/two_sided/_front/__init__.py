"""The exact Pareto front.

`tracing` goes through the sizes of line, and `standings` keeps the smoothest line and a bound for each. A size is
settled when the two meet, or when its bound is no better than a smaller line. `evenness` and `partitions` give bounds
from the loads alone, `levelling` and `recombining` search for smooth lines, and `epsilon` asks a solver for the rest.
"""
