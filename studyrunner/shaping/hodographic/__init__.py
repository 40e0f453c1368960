"""Hodographic shaping: section 4.2 of the paper."""
