"""What every problem shares: instances, the product, plans, rules and runs."""
