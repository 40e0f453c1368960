"""Solvers, each a value that fits a shape to a batch of transfers."""
