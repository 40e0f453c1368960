"""The parts of a comparison: which runs belong together, their figures and their tables."""
