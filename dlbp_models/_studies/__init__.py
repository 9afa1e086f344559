"""Experiments: a study's definition becomes runs, and the runs become tables, figures and verdicts."""
