"""One state at one epoch: what every source of elements or vectors comes down to."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from studyrunner.astro.elements import Elements, mean_motion_deg_day, to_state
from studyrunner.astro.time import julian_date, seconds_after_j2000
from studyrunner.astro.units import DAY_S, GM_SUN_KM3_S2, Array
from studyrunner.textfiles.dates import parse_date

# With fewer decimals than these, rounding alone moves a body by about 10,000 km at 1 au.
ENOUGH_DECIMALS = {"a": 5, "q": 5, "e": 5, "i": 3, "node": 3, "peri": 3, "M": 3}
NO_EPOCH = (
    "there is no epoch, and elements hold only at their epoch. Take the orbit from JPL's "
    "Small-Body Database or Horizons, or type it with an epoch of your choice (target=elements)"
)

Written = Mapping[str, Decimal]  # a or q (au), e, i, node, peri (deg), M (deg) or tp (JD TDB)


@dataclass(frozen=True)
class Orbit:
    """A heliocentric ECLIPJ2000 state in km and km/s."""

    name: str
    epoch_et_s: float
    state: Array
    rounded: tuple[str, ...] = ()  # the elements that were written with few digits
    is_catalogued: bool = True  # known to be an asteroid, a comet or a spacecraft
    naif_id: int | None = None  # if the source says that this is a planet, moon or spacecraft
    other_rows: Array = field(default_factory=lambda: np.empty((0, 7)))  # of a table: time, state


def from_elements(
    name: str, epoch_et_s: float, written: Written, gm_km3_s2: float = GM_SUN_KM3_S2
) -> Orbit:
    """The orbit of elements as they were written; a ValueError if they describe none."""
    for needed in (("e",), ("i",), ("node",), ("peri",), ("a", "q"), ("M", "tp")):
        if not any(key in written for key in needed):
            raise ValueError(f"the elements lack {' or '.join(needed)}")
    value = {key: float(number) for key, number in written.items()}
    e = value["e"]
    # Near a parabola, a and M lose their digits while q and tp keep them.
    size, place = (
        next(key for key in (pair if e < 0.9 else pair[::-1]) if key in written)
        for pair in (("a", "q"), ("M", "tp"))
    )
    q_au = value["q"] if size == "q" else value["a"] * (1 - e)
    if not (0 <= e < 1e4 and 0 <= value["i"] <= 180):
        raise ValueError(f"e = {e:g} with i = {value['i']:g}° is no orbit")
    if e == 1 and (size == "a" or place == "M"):
        raise ValueError("a parabola (e = 1) needs q and the perihelion time, not a and M")
    if q_au <= 0:
        raise ValueError(
            f"{size} = {value[size]:g} au with e = {e:g} is no orbit: "
            "q is positive, and a is negative exactly when e > 1"
        )
    if not 1e-6 < q_au < 1e4:
        raise ValueError(f"{size} = {value[size]:g} is out of range: is it in au?")
    if place == "M":
        anomaly_deg = math.remainder(value["M"], 360) if e < 1 else value["M"]
        days = anomaly_deg / mean_motion_deg_day(q_au, e, gm_km3_s2)
    else:
        days = (epoch_et_s - seconds_after_j2000(value["tp"])) / DAY_S
    if e >= 1 and abs(days) > 1e8:
        raise ValueError(f"{place} = {value[place]:g} puts the body outside the solar system")
    elements = Elements(q_au, e, value["i"], value["node"], value["peri"], days)
    rounded = tuple(
        f"{key} = {written[key]:f}"
        for key in (size, "e", "i", "node", "peri", place)
        if written[key] and decimals(written[key]) < ENOUGH_DECIMALS.get(key, 1)
    )
    return Orbit(name, epoch_et_s, to_state(elements, gm_km3_s2), rounded)


def parse_calendar_jd(text: str) -> Decimal:
    """The Julian date of a catalogue's date, such as 2016-08-02.5669 or 20160802.5669."""
    if not (date := re.fullmatch(r"(-?\d{1,4})-?(\d\d|\d(?=-))-?(\d\d|(?<=-)\d)(\.\d*)?", text)):
        moment = parse_date(text)  # as a spreadsheet has respelled it
        day = moment.day + (moment.hour + (moment.minute + moment.second / 60) / 60) / 24
        return Decimal(str(julian_date(moment.year, moment.month, day)))
    year, month, whole_day = map(int, date.group(1, 2, 3))
    if not (1 <= month <= 12 and whole_day <= 31):
        raise ValueError(f"{text!r} is not a possible date")
    return Decimal(str(julian_date(year, month, whole_day))) + Decimal(f"0{date[4] or ''}")


def decimals(number: Decimal) -> int:
    """How many digits were written after the decimal mark; negative for the likes of 2.46E+06."""
    return -int(number.as_tuple().exponent)
