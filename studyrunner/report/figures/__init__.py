"""Figures of one run. Each function takes data and returns a matplotlib Figure."""
