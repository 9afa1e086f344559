"""The exact search for `hazard`: a beam search that adds one task at a time.

A state is the tasks that could still be done, with the predecessors that they still lack. A move does a task or goes on
to the next station, so every node is a valid plan. A move's bound is the profit so far plus what the tasks left could
earn if station time were bought at a price and not limited (`bounds`). Each pass is wider than the last, and one that
drops nothing that could beat the best plan is a proof. Start reading at `method`.
"""
