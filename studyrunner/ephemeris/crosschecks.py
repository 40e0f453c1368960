"""Checks that redundant elements, such as a and q, agree within their rounding."""

import numpy as np

from studyrunner.astro.elements import to_states, within_half_turn
from studyrunner.astro.units import AU_KM, Array
from studyrunner.ephemeris.written import PLACES, SIZES, STATE, Conics, Written

# The relative disagreement that is always allowed. Sources differ in their GM: the barycentre's is
# 0.13 % above the Sun's.
SLACK = 0.005
REMEDY = "Correct or delete the wrong column"


@np.errstate(all="ignore")
def refuse_contradictions(written: Written, conics: Conics) -> None:
    """Record a problem for each row whose sizes, anomalies, angles or state disagree.

    The factors on the rounding errors are generous margins, and not statistics: the aim is to
    catch a wrong column or unit, which is off by far more.
    """
    given, rows = written.has_elements, np.arange(written.rows)
    q_au, e, _, node, peri, days = conics.elements.T
    size_error = conics.size_errors[conics.size, rows]
    for key, other, error in zip(SIZES, conics.sizes, conics.size_errors, strict=True):
        differs = abs(other / q_au - 1) > SLACK + 2 * (error + size_error)
        for row in np.flatnonzero(given & differs & (e < 1 if key == "Q" else e != 1)).tolist():
            used = SIZES[conics.size[row]]
            written.problems.setdefault(
                row,
                f"{key} = {written[key][row]:g} au contradicts {used} = {written[used][row]:g} au "
                f"with e = {e[row]:g} (q is the perihelion distance, Q the aphelion's). {REMEDY}",
            )

    motion = conics.motion_deg_day
    motion_error = SLACK + 3 * (size_error + np.nan_to_num(written.step("e") / abs(1 - e)))
    place_error = conics.place_errors[conics.place, rows]
    for key, other, error in zip(PLACES, conics.places, conics.place_errors, strict=True):
        gap_deg = (other - days) * motion
        gap_deg = np.where(e < 1, within_half_turn(gap_deg), gap_deg)
        allowed_deg = motion_error * np.maximum(abs(other), abs(days)) * motion + 0.05
        allowed_deg += np.degrees((10 if key in ("nu", "L") else 2) * (error + place_error))
        for row in np.flatnonzero(given & (abs(gap_deg) > allowed_deg)).tolist():
            written.problems.setdefault(
                row,
                f"{key} and {PLACES[conics.place[row]]} put the body {abs(gap_deg[row]):.3g}° "
                f"of mean anomaly apart. Check the epoch and the units. {REMEDY}",
            )

    allowed_deg = 0.05 + 2 * sum(written.step(key) for key in ("varpi", "node", "peri"))
    written.refuse(
        given & (abs(within_half_turn(written["varpi"] - node - peri)) > allowed_deg),
        f"the longitude of perihelion is not the node plus the argument of perihelion. {REMEDY}",
    )
    _compare_states(written, conics, motion_error + place_error)


def _compare_states(written: Written, conics: Conics, error: Array) -> None:
    """Where a row has both elements and a state vector, they must give the same position."""
    both = np.flatnonzero(written.has_elements & written.has_state & written.is_sound)
    gm_km3_s2 = np.broadcast_to(written.gm_km3_s2, written.rows)[both]
    expected = to_states(conics.elements[both], gm_km3_s2)[:, :3]
    gap_km = np.linalg.norm(np.transpose([written[k][both] for k in STATE[:3]]) - expected, axis=1)
    error = error + np.radians(sum(written.step(key) for key in ("i", "node", "peri")))
    allowed_km = 4 * error[both] * np.linalg.norm(expected, axis=1)
    allowed_km += sum(written.step(key)[both] for key in STATE[:3])
    for row, gap in zip(both[gap_km > allowed_km], gap_km[gap_km > allowed_km], strict=True):
        written.problems[row] = (
            f"its elements and its position are {gap / AU_KM:.2g} au apart: are they in different "
            "frames or units? Delete one of the two sets"
        )
