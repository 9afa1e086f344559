"""The built-in problems, a package each. Importing one registers it."""
