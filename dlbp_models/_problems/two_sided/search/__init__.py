"""An exact search over sets of finished tasks for the two-sided line. `method.solve` is the way in."""
