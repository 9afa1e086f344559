"""What the metaheuristics share: sequence repair, the decoder interface, genetic operators and the bookkeeping."""
