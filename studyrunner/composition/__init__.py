"""Hydra's part: overrides in, validated settings out. The command and the API share it."""
