"""The grid, its chunks and who solves them, the run on disk and its statistics."""
