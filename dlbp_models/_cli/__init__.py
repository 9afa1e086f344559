"""The `dlbp` command."""
