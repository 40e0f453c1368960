"""Solving a grid: tiles, chunks, checkpoints and executors."""
