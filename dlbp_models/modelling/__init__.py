"""The blocks that the Pyomo models are built from."""
