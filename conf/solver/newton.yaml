# Compiled primal-dual Newton, for both methods.
name: newton
tolerance: 1e-6  # stop when a step promises less than this fraction of the ΔV
max_iterations: 200  # for one descent
smoothing: 1e-6  # ε in √(|u|² + ε²), in units of the Sun's pull at 1 au
quadrature_points: 6  # Gauss points on each knot span
starts: 12  # first guesses for a branch that could win; on a grid the cells share them out
neighbours: true  # let neighbouring cells hand their minima on to each other
