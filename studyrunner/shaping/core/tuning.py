"""The constants that steer the local solver. They are compiled into the kernels.

Where no reason is given, a value was found by trial, as the one that took the fewest iterations
without a worse minimum: on the paper's fine grids for the unconstrained solver, and on the problems
of benchmarks/auto.py and benchmarks/hardware.py for the constraints.
"""

# Continuation in the smoothing ε.
SMOOTHING_FACTOR = 0.2  # ε falls by this factor each time that the descent settles.
SETTLED_DECREMENT = 3.0  # It has settled once the Newton decrement is below this many ε,
SETTLED_DECREMENT_CONSTRAINED = 0.3  # or this many under limits, whose multipliers need longer.
# A settled descent may yet gain this many times its Newton decrement. Only beyond that is it
# given up as unable to reach the cutoff.
CUTOFF_SAFETY = 4.0

# Regularisation of the Newton matrix.
CURVATURE_STEP = 0.1  # Each full step adds this share of the terms that can be indefinite.
LEAST_DAMPING = 1e-10  # The first Levenberg-Marquardt term, relative to the diagonal.
MOST_DAMPING = 1e3  # A descent that needs more than this has stalled.
NEGLIGIBLE_DAMPING = 1e-6  # With more than this, a small step does not show convergence.
DAMPING_RISE, DAMPING_FALL = 100.0, 0.03  # The factors after a failed step, and after a full one.

# The line search.
SUFFICIENT_DECREASE = 0.05  # Armijo's constant: the share of the promised decrease to deliver.
MOST_HALVINGS = 5  # All lanes wait for each halving, so damping takes over after a few.
# A coefficient leaves its bound once that promises this share of the last decrease.
RELEASE_SHARE = 0.01
DUAL_STEP = 0.9  # Duals go at most this share of the way to their bound, as in interior points.
# A date moves by about this share of its leg in one step at most, which is as far as its linear
# model holds. It was found by trial on the routes of benchmarks/routes.py.
DATE_TRUST_REGION = 0.08

# Exact penalties.
FIRST_MULTIPLIER = 1.5  # Every constraint's multiplier starts here. Most end near 1.
SUN_PENALTY_FACTOR = 10.0  # A few nodes at perihelion bear the whole multiplier of the Sun's limit.
# Limits on speed and distance are smoothed this much less than the thrust limit, because whatever
# the smoothing leaves unused of them is lost.
TIGHTER_SMOOTHING = 0.1
# Where the engine gives under this many times the thrust that counts as none, it is as good as off.
NEGLIGIBLE_THRUST = 10.0
ENGINE_OFF_PENALTY_FACTOR = 15.0  # There the penalty is stricter, or smoothing lets thrust through.
# Raising the thrust scale costs as much as exceeding the limit for this share of the flight. It
# must cost enough that a feasible transfer never does it.
SCALE_PRICE_SHARE = 0.12
LAUNCH_MASS_SCALING = 0.3  # This scales a vehicle's constraint so that its multiplier is near 1.
# Where the tank and the margin outweigh all that arrives, the most net mass would come of launching
# nothing. So at least this share of the final mass counts as net.
LEAST_NET_SHARE = 0.05

# The fixed-point iteration on the mass and its costate.
MASS_TOLERANCE = 2e-5  # The mass has converged once it lags by less than this share of the first.
LEAST_MASS = 1e-3  # A hopeless initial guess may burn all the mass, which would divide by zero.
LEAST_PRICE = 0.1  # At a price near zero, a flight would burn propellant only to be rid of it.
FIRST_PRICE_UPDATE = 0.7  # The first update moves the prices this share of the way,
PRICE_UPDATE_FACTOR = 0.6  # and each later one less, so that they cannot keep oscillating.
