"""Evening the loads of a finished plan, among the plans that are as good."""
