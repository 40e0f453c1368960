"""The compiled local solver: a primal-dual Newton method, run on many attempts at once.

The problem
-----------
The unknowns are the coefficients x of a path q(τ) = (r, θ, z), and one thrust scale b. Time is
normalised, τ = t/T, and a prime is d/dτ. The path fixes the thrust acceleration u that flies it.
The kernels work with ũ = T²u, so that the Sun's GM becomes T², and s is the distance from the Sun:

    ũ = (r'' - r θ'² + T² r/s³,   r θ'' + 2 r' θ',   z'' + T² z/s³)

The mass m, a share of the launch mass, follows from the rocket equation. With f(s, t) the mass flow
per thrust and a(s, t) the acceleration that the engine gives at launch mass, the problem is:

    minimise    ∫ f |ũ| dτ + price(b)                     the propellant, as T·ΔV
    subject to  (ln m)' = -f |ũ| / (c T)                  c is the exhaust speed
                |ũ| ≤ b T² a / m                          a = 0 during a forced coast
                s ≥ least distance from the Sun
                b ≥ 1                                     b > 1 means too little thrust
    at launch   |v∞| ≤ its limit. A vehicle also bounds the declination, and 1/b ≤ lifted(|v∞|²)
    at a flyby  |v∞ in| = |v∞ out| = v,   |v∞ out - v∞ in| ≤ 2v / (1 + least radius · v²/GM)
    at arrival  |v∞| ≤ its limit

A coast may be forced after launch, on both sides of a planet, and before an arrival. With a
vehicle, price(b) is that of the net mass which a lighter launch gives up.

Positions at the ends of each leg, and velocities where no excess speed is allowed, are met exactly
by the outer coefficients. With no limits, f = 1 and only the integral is left: the paper's problem.

How it is solved
----------------
The integral is a quadrature, and |ũ| is smoothed to ρ = √(|ũ|² + ε²). Each constraint becomes a
smoothed exact penalty. Newton's method minimises the sum while ε falls, which is a continuation in
the smoothing. A B-spline's coefficients interact only with their neighbours, so the matrix is
banded, and an iteration takes a time that is linear in the number of control points.

    batch, iteration, step      the queue of jobs; one iteration; its Newton step and line search
    objective                   the cost with its gradient and matrix
    path_constraints, linkage   the constraints along the path, and at the ends of legs
    penalty, thrust_scale       the exact penalty; the unknown b
    mass, engine                the mass and its costate; the engine's curves
    shape                       what the solver asks of a family of paths, which
    bspline, multileg, hodographic    each answer
    free_dates                  a multi-leg spline whose dates are unknowns too
    metrics                     the figures that are reported for a path
    tuning                      every constant that steers the above
    lanes, lane_arrays, jit     SIMD arithmetic for numba, and how kernels are compiled
"""
