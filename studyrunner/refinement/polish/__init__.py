"""The polish: from a shape to a local optimum of the minimum-fuel optimal control problem.

    minimise    the loss of net mass, or the ΔV where mass is not modelled
    over        the throttle u(t) in [0, 1], the thrust direction d(t), the launch asymptote and
                mass, and the dates of a route's encounters
    subject to  r'' = -r/|r|³ + u·T(|r|, t)/m·d    and    m' = -u·T(|r|, t)/c(|r|, t),
                the conditions at launch, at each encounter and at arrival, |r| ≥ r_min,
                u = 0 in the forced coasts, and the size of the tank

T is the available thrust and c the exhaust speed. The optimal throttle is bang-bang. The method
is direct multiple shooting, solved by IPOPT with exact derivatives from CasADi.

A flight is a list of legs, one between each two bodies. A leg is a list of arcs, each a burn, a
coast or a stretch of free throttle. An arc is a row of equal segments, whose ends are the nodes.

    polisher   the entry point: tries each approach, and accepts or rejects its result
    recovery   polishes the rest of a flight again, after an outage of the engine
    stages     the sequence of nonlinear programs that one approach solves
    options    every tuning constant
    schedule   when the engine runs: from a throttle history to burns and coasts
    shooting   the transcription of a flight into a nonlinear program
    mission    the boundary and linkage constraints
    motion     the equations of motion, and the defect of a segment
    arcs       the data that the stages hand to each other
    program    a sparse nonlinear program, which knows nothing of spaceflight
    tables     the solution in the users' units
    check      an independent propagation of those tables
"""
