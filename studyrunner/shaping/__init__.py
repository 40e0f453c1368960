"""Boundary conditions in, shaped trajectories out. Units are canonical, and there are no files.

methods     what the layers above use: a family of shapes, a solver and the limits
search/     global search, which looks for each cell's best local minimum
solvers/    local solvers, and the one rule that evaluates their results
shapes/     families of paths, with their meshes and initial guesses
core/       the compiled kernels. Its first page states the optimisation problem
"""
