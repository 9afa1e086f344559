"""What the metaheuristics share: sequence repair, the decoder interface, genetic operators and the bookkeeping."""

# Genes with no valid plan cost this much per fault, so that a search can still tell near misses from hopeless ones.
INFEASIBLE = 1e100
