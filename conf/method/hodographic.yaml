# Cylindrical velocity as sums of functions of t, the fraction of the flight, and N, the
# revolutions. The first three of each component meet the boundary conditions; the rest are free.
defaults:
  - _self_
  - optional basis@_here_: ${target}  # the paper's basis, where it has one for the target

name: hodographic
order: high  # low: only the first three functions, and nothing to optimise

# The paper's basis for Mars, and the default for any other target.
radial: 1, t, t^2, t*sin(pi*t), t*cos(pi*t)
transverse: 1, t, t^2, t*sin(pi*t), t*cos(pi*t)
axial:
  - cos(2*pi*(N+0.5)*t)
  - t^3*cos(2*pi*(N+0.5)*t)
  - t^3*sin(2*pi*(N+0.5)*t)
  - t^4*cos(2*pi*(N+0.5)*t)
  - t^4*sin(2*pi*(N+0.5)*t)
