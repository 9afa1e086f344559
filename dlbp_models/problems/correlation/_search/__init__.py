"""The exact search for `correlation`: a beam search that fills one station at a time.

A state is a set of finished tasks, and routes that meet again share one. A move gives the next station a load, and
`loads` skips those that another load dominates. A state's bound is its cost so far plus the weight of the tasks left,
where the weights come from times, from bin packing (`packing`) or from correlations (`prices`). Each pass is wider than
the last, and one that drops no state is a proof. Start reading at `method`.
"""
