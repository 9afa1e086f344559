"""The route search, which `u_line` and `hazard` share, and annealing for their plans.

It serves lines whose profit depends only on the route (the set of tasks done) and on the number of stations. `proof`
lists such pairs by falling profit (`routes`), under a bound that puts prices on time and area (`prices`). `packing`
asks of each pair whether the route fits. Its state is the tasks left, and a move puts one on the front or the back of
the current station. The first pair that fits is optimal, and the best one not yet refuted is the bound.
"""
