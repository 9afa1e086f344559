"""The exact search for the two-sided line. `method.solve` is the way in."""
