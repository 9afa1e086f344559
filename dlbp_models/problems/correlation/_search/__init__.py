"""The exact search for the task-correlation problem; docs/search.md describes it."""
