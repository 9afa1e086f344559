"""A CP-SAT model of each problem, as a capable user would write it. Nothing here imports dlbp_models."""
