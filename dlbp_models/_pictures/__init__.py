"""Drawing with Matplotlib. Only `dlbp_models.plot` is public."""
