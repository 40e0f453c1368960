# Cylindrical position as a clamped B-spline. Its size is set in the spline group.
name: bspline
