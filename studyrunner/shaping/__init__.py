"""Boundary conditions in, shaped trajectories out. Canonical units; no dates, no files."""
