"""Pieces shared by the compiled exact searches."""
