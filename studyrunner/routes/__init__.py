"""Legs, flybys and stays: from cells to chains of transfers."""
