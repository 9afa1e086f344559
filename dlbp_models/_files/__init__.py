"""Reading and writing instances, plans and results."""
