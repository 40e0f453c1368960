"""An orbit as one state at its epoch. Every reader of elements or vectors produces one."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple, Self

import numpy as np

from studyrunner.astro.elements import to_states
from studyrunner.astro.frames import ECLIPTIC, to_ecliptic
from studyrunner.astro.units import DAY_S, GM_SUN_KM3_S2, Array
from studyrunner.ephemeris import kernels
from studyrunner.ephemeris.nongravitational import NonGravitational
from studyrunner.ephemeris.planets import SUN_ID, heliocentric_states
from studyrunner.ephemeris.written import PLACES, SIZES, STATE, Conics, Mask, Written
from studyrunner.errors import FormatError

# With a coarser last digit than these, rounding alone moves a body by about 10,000 km at 1 au.
COARSEST_STEPS = (
    dict.fromkeys((*SIZES, "e"), 5.1e-6)
    | dict.fromkeys(("i", "node", "peri", "varpi", *PLACES), 5.1e-4)
    | {"tp": 0.051 * DAY_S}
)
COARSEST_VECTOR_STEP = 5.1e-6  # of the vector's length
CORNERS = np.array(list(itertools.product((-1.0, 1.0), repeat=6)))


@dataclass(frozen=True)
class Orbit:
    """A heliocentric ECLIPJ2000 state in km and km/s."""

    name: str
    epoch_et_s: float
    state: Array
    rounded: tuple[str, ...] = ()  # the elements that were written with few digits
    # The states of the 64 orbits whose six numbers are each off by half their last digit.
    corners: Array = field(default_factory=lambda: np.empty((0, 6)))
    is_catalogued: bool = True  # known to be an asteroid, a comet or a spacecraft
    is_typed: bool = False  # given in the settings, and not by a file
    is_from_elements: bool = False
    naif_id: int | None = None  # if the source says that this is a planet, moon or spacecraft
    # The later rows of its table, against which the propagation is checked.
    other_rows: Array = field(default_factory=lambda: np.empty((0, 7)))  # a time and a state each
    forces: NonGravitational | None = None
    notes: tuple[str, ...] = ()  # what the reader assumed or left out, for the user

    def referred(self, frame: str, centre_id: int) -> Self:
        """The heliocentric ECLIPJ2000 orbit, if this one's state is in that frame and centre."""
        states = heliocentric(
            np.vstack([self.state, self.corners]), self.epoch_et_s, frame, centre_id
        )
        return replace(self, state=states[0], corners=states[1:])


class Segment(NamedTuple):
    """A stretch of a trajectory that is interpolated, not integrated."""

    et_s: Array
    states: Array  # about the centre, in ECLIPJ2000
    centre_id: int
    span_et_s: tuple[float, float]


def heliocentric(states: Array, et_s: Array | float, frame: str, centre_id: int) -> Array:
    """(n, 6) heliocentric ECLIPJ2000 states, from states in a frame of SPICE's."""
    states = states if frame == ECLIPTIC else to_ecliptic(states, frame)
    if centre_id == SUN_ID or not len(states):
        return states
    times, order = np.unique(et_s, return_inverse=True)
    with kernels.loaded(), kernels.explained(kernels.DE440):
        return states + heliocentric_states(centre_id, times)[order]


def from_numbers(
    name: str,
    epoch_et_s: float,
    numbers: Mapping[str, Decimal],
    units: Mapping[str, float] | None = None,
    gm_km3_s2: float = GM_SUN_KM3_S2,
) -> Orbit:
    """The orbit of six elements or of a state; a FormatError if they describe none."""
    written = replace(Written.of(numbers, units), gm_km3_s2=gm_km3_s2)
    written.values["epoch"] = np.array([epoch_et_s])
    return orbit_of(name, written, Conics(written), 0)


def orbit_of(name: str, written: Written, conics: Conics, row: int) -> Orbit:
    """The orbit of one row, in the frame and about the centre that it was written in."""
    if problem := written.problems.get(row):
        raise FormatError(problem)
    keys = conics.keys(row) if written.has_elements[row] else STATE
    epoch_et_s = float(written["epoch"][row])
    values, steps = np.transpose([(written[key][row], written.step(key)[row]) for key in keys])
    states = np.vstack([values, values + CORNERS * steps])
    if keys != STATE:
        gm_km3_s2 = np.broadcast_to(written.gm_km3_s2, written.rows)[row]
        box = Written(len(states), dict(zip(keys, states.T, strict=True)), gm_km3_s2=gm_km3_s2)
        box.values |= {"epoch": np.full(len(states), epoch_et_s), "i": box["i"].clip(0, 180)}
        states = to_states(Conics(box).elements[box.is_sound], gm_km3_s2)
    rounded = tuple(
        "tp" if key == "tp" else f"{key} = {value:.{max(0, round(-np.log10(2 * step)))}f}"
        for key, value, step in zip(keys, values, steps, strict=True)
        if is_coarse(written, key)[row]
    )
    return Orbit(name, epoch_et_s, states[0], rounded, states[1:], is_from_elements=keys != STATE)


def is_coarse(written: Written, key: str) -> Mask:
    """The rows in which a quantity was written with too few digits."""
    if key not in STATE:
        return written.step(key) > COARSEST_STEPS[key]
    vector = [written[part] for part in (STATE[:3] if key in STATE[:3] else STATE[3:])]
    return written.step(key) > COARSEST_VECTOR_STEP * np.linalg.norm(vector, axis=0)
