"""What stands below each figure of a run, by the name of its file."""

MARKS = "The star is the best cell, and numbers mark the other opportunities."
CAPTIONS = {
    "final_mass": f"The mass delivered by the best attempt of each cell. {MARKS}",
    "net_mass": f"The net mass of the best attempt of each cell. {MARKS}",
    "mass_budget": "From the launch mass down to the net mass, for the best transfer.",
    "porkchop": f"The ΔV of the best attempt of each cell. {MARKS}",
    "launch_energy": "The launch energy that each cell chose.",
    "thrust_needed": "The thrust with which each infeasible cell could be flown.",
    "limited_by": "The limit that stopped each infeasible cell.",
    "spline_size": "The control points with which each cell was solved. An unsettled cell was "
    "still gaining at the largest size.",
    "revolutions": "The number of whole revolutions in the best attempt of each cell.",
    "launch_dates": "The best cell of each launch date.",
    "mass_front": "The most mass at each flight time, and the revolutions that give it.",
    "least_delta_v": "The least ΔV at each flight time, and the revolutions that give it.",
    "pareto": "The cells that no other cell beats in both cost and peak acceleration.",
    "trajectory": "The transfer seen from ecliptic north (heliocentric, ECLIPJ2000), with the "
    "osculating orbit of each body that it meets. Arrows grow with the thrust acceleration.",
    "timeline": "Each encounter, and the time from it to the next.",
    "thrust": "Thrust acceleration in cylindrical components about the ecliptic pole, and what "
    "the spacecraft has of these: the thrust with its limit, the power left for the thrusters, "
    "their specific impulse, and the mass.",
    "outages": "What an outage costs, against the day on which it starts. After each, the rest of "
    "the polished flight is optimised again.",
    "basis": "The functions from which the transfer is shaped.",
}
# Format 1, and a method that only checks the limit, did not search for the least thrust.
UPPER_BOUND = " It is the peak of the shape found, so another shape may need much less."
