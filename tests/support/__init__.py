"""Independent references for the tests. Nothing here imports the package."""
