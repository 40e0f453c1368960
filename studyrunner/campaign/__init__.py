"""Solving a grid in parallel, so that an interrupted study can resume.

A cell is one departure date and flight time, and an attempt is a cell with one revolution count.
Neighbouring cells form a tile, which one worker solves. Its results, a chunk, are saved as a
checkpoint. When all are saved, they are merged into the run's tables.
"""
