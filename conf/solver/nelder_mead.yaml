# The paper's hodographic solver: SciPy's simplex search, warm-started along the grid.
name: nelder_mead
tolerance: 1e-6  # on the coefficients in au/day, and on ΔV in km/s
max_evaluations: 1000
simplex_step_au_day: 1e-2
