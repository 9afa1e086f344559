"""The exact search for `classic`: a beam search that adds one task at a time, station by station.

A state is the set of finished tasks and the load of the open station. Sequences that reach the same state at the same
station have the same future, so only the best is kept; for a front, all that no other beats. Each sweep is wider than
the last, and one that drops no state is a proof. Start reading at `method`.
"""
