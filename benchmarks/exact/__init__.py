"""The exact methods and CP-SAT side by side. See benchmarks/README.md."""
