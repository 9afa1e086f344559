"""The solver layer over Pyomo, and the constraints that all models share."""
