"""The known results that come with a folder of instances."""

import csv


def optima(folder):
    """The rows of the folder's optima.csv."""
    with (folder / "optima.csv").open() as file:
        return list(csv.DictReader(file))
