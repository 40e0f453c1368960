# The paper's B-spline solver: IPOPT through CasADi, from one seed.
name: ipopt
tolerance: 1e-6
max_iterations: 1000
smoothing: 1e-6  # ε in √(|u|² + ε²), in units of the Sun's pull at 1 au
quadrature_points: 6  # Gauss points on each knot span
