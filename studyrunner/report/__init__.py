"""Figures, the report page and comparisons of runs."""
