"""The decoder, and the metaheuristics that search over it."""
