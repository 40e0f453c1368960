"""What a plain table leaves unsaid: it is taken from the keys or the title, or else assumed."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from studyrunner.astro.frames import ECLIPTIC
from studyrunner.astro.units import AU_KM, GM_SUN_KM3_S2, YEAR_DAYS
from studyrunner.ephemeris.planets import SUN_ID
from studyrunner.ephemeris.readers.catalogue import Request
from studyrunner.ephemeris.readers.tabular.batch import FAULT, NOTE, Batch, Conventions
from studyrunner.ephemeris.readers.tabular.conventions import (
    BARYCENTRE_GM_KM3_S2,
    BARYCENTRE_ID,
    centre_named,
    frame_named,
)
from studyrunner.ephemeris.readers.tabular.headings import has_capitalised_q, understand
from studyrunner.ephemeris.written import SIZES, STATE
from studyrunner.errors import FormatError

FRAMES = {"ecliptic": ECLIPTIC, "equatorial": "J2000"}
CENTRES = {"sun": SUN_ID, "barycentre": BARYCENTRE_ID}
USUAL = {"frame": "ecliptic", "centre": "sun"}
UNUSUAL = {"frame": "equatorial", "centre": "barycentre"}
IN_TITLES = {"ecliptic": "eclip", "equatorial": "equator(?!ial (rad|diam))|eme2000"}
IN_TITLES |= {"sun": "heliocent|sun.cent", "barycentre": r"barycent|\bssb\b"}
# Signs that a column which is not understood changes the orbit: in its cells, and in its heading.
DECLARES_FRAME = re.compile(
    r"(?i)equator|barycent|geocent|topocent|(?<![a-z])(icr[fs]|eme2000|gcrf|itrf|teme|ssb|emb|eq"
    r"|b1950|fk4|tcb)(?![a-z])"
)
NAMES_FRAME = re.compile(r"(?i)frame|coord|origin|cent(re|er)|ref.?sys|plane$|time.?(scale|sys)")
USUAL_WORDS = re.compile(r"(?i)eclip|helio|sun|tdb|\bt[dt]?t\b")
NAMES_FORCE = re.compile(r"(?i)non.?grav|yark|srp|da.?dt|area.?(to.?)?mass|^amr|(^|[\W_])a[123]\b")
NAMES_UNCERTAINTY = re.compile(r"(?i)sig|unc|err|cov|rms|snr|style")
# The mean motion about the barycentre, with all the planets' mass, over that about the Sun.
BARYCENTRIC_MOTION = math.sqrt(BARYCENTRE_GM_KM3_S2 / GM_SUN_KM3_S2)


class Assumptions:
    """The conventions of a table, and warnings of whatever was assumed or left unused."""

    def __init__(self, request: Request, headings: Sequence[str], title: Sequence[str]) -> None:
        self._key, self._q_may_be_aphelion = request.key, has_capitalised_q(headings)
        self._columns = {column.key: column for column in understand(tuple(headings))[::-1]}
        plain = {re.sub(r"[\W_]", "", heading.lower()) for heading in headings}
        # These sources give only heliocentric elements on the ecliptic.
        self.is_from_sbdb = {"om", "w"} <= plain and bool(plain & {"fullname", "pdes", "spkid"})
        self.is_from_mpc = bool(plain & {"principaldesig", "designationandname"})
        text = " ".join(title).lower()
        frame = request.frame or _the_one_named(FRAMES, text)
        centre = request.centre or _the_one_named(CENTRES, text)
        told = (request.frame, request.centre)
        self._by_title = [v for v in (frame, centre) if v in UNUSUAL.values() and v not in told]
        self.conventions = Conventions(
            "TT" if self.is_from_mpc else "TDB", FRAMES.get(frame), CENTRES.get(centre)
        )

    def notes(self, name: str, batch: Batch, row: int) -> list[str]:
        found = [self._frame_and_centre(batch, row), self._motion(batch, row)]
        found += [*self._overridden_columns(batch, row), *self._unused_columns(batch, row)]
        if self._by_title:
            found.append(
                f"was read by its title, which says {' and '.join(self._by_title)}. "
                f"{self._key}.frame and {self._key}.centre override that"
            )
        if not batch.written.has_elements[row]:
            found.append(self._units(batch, row))
        elif self._angles_look_like_radians(batch, row):
            found.append(
                "has only angles below 2π, which were read as degrees. "
                "If they are radians, say so in the headings, as in i_rad"
            )
        if self._q_may_be_aphelion and not batch.written.has("a", "Q", "n", "period")[row]:
            found.append(
                "has its headings in capitals, and its Q was read as the perihelion distance. "
                "If it is the aphelion's, name it AD"
            )
        return [f"The table of {name} {note}." for note in found if note]

    def _frame_and_centre(self, batch: Batch, row: int) -> str:
        known = {"frame": self.conventions.frame, "centre": self.conventions.centre_id}
        unsaid = [key for key in known if known[key] is None and not batch.text(key, row)]
        if self.is_from_sbdb or self.is_from_mpc or not unsaid:
            return ""
        usual, unusual = (
            [f"{self._key}.{k}={each[k]}" for k in unsaid] for each in (USUAL, UNUSUAL)
        )
        assumed = {"frame": "the ecliptic of J2000", "centre": "the Sun as centre"}
        return (
            f"names no {' or '.join(unsaid)}, so the run assumed "
            f"{' and '.join(assumed[key] for key in unsaid)}. If that is wrong, set "
            f"{' or '.join(unusual)}; to confirm it, set {' '.join(usual)}"
        )

    def _overridden_columns(self, batch: Batch, row: int) -> Iterator[str]:
        """Where the keys or the title say one frame or centre, and a column another."""
        checks = {
            "frame": (lambda text: frame_named(text, {}), batch.frames[row]),
            "centre": (centre_named, batch.centres[row]),
        }
        for key, (parse, used) in checks.items():
            declared, meant = batch.text(key, row), None
            with suppress(FormatError):
                meant = parse(declared)
            if declared and meant != used and not re.fullmatch(r"(?i)[jb]?[\d.]{4,}", declared):
                yield (
                    f"has a column that gives its {key} as {declared[:40]!r}, which was overridden "
                    f"by {self._key}.{key} or by its title"
                )

    def _unused_columns(self, batch: Batch, row: int) -> Iterator[str]:
        for column, texts in batch.cells:
            heading, text = column.heading.strip(), texts[row].as_py()[:40]
            if column.key not in ("", "format") or not text or heading in (FAULT, NOTE):
                continue
            is_text = any(map(str.isalpha, text.lower().replace("e", "")))
            is_unusual = is_text and NAMES_FRAME.search(heading) and not USUAL_WORDS.search(text)
            if column.key == "format" and batch.text("centre", row):
                continue
            if is_unusual or DECLARES_FRAME.search(text):
                yield (
                    f"has {text!r} under {heading!r}, which was not used. If it gives the frame, "
                    f"centre or time scale, check them: {self._key}.frame and {self._key}.centre "
                    "set the first two, and a heading such as epoch_utc the third"
                )
            is_force = NAMES_FORCE.search(heading) and not NAMES_UNCERTAINTY.search(heading)
            if is_force and re.match(r"[-+0.,]*[1-9]", text):
                yield (
                    f"has a force term under {heading!r}, which was not applied. To apply it, give "
                    "it as A1, A2 or A3 in au/day², or as AMRAT in m²/kg"
                )

    def _motion(self, batch: Batch, row: int) -> str:
        """Headings such as n and P have other uses, so these columns warn but never refuse."""
        written, conics = batch.written, batch.conics
        e = written["e"][row]
        if not (written.has_elements[row] and e < 1):
            return ""
        motion = conics.motion_deg_day[row]
        error = 3 * (conics.size_errors[conics.size[row], row] + written.step("e")[row] / (1 - e))
        for key, expected in (("n", motion), ("period", 360 / motion)):
            if not written[key][row] > 0:
                continue
            has_unit = self._columns[key].unit is not None
            units = [1.0] if has_unit else [1.0, YEAR_DAYS if key == "period" else math.degrees(1)]
            ratios = written[key][row] * np.array(units) / expected
            allowed = error + 2 * written.step(key)[row] / written[key][row]
            heading = self._columns[key].heading.strip()
            # As in `crosschecks`, 0.5 % allows for columns that were computed at other epochs.
            if abs(ratios - 1).min() > 0.005 + allowed:
                size = SIZES[conics.size[row]]
                return f"has a {heading!r} that contradicts its {size} and e, which were used"
            ratio = ratios[0] if key == "n" else 1 / ratios[0]
            # The two masses change the motion by 7e-4, so 1e-4 tells them apart.
            is_barycentric = abs(ratio - BARYCENTRIC_MOTION) + allowed < 1e-4
            if is_barycentric and batch.centres[row] == SUN_ID:
                return (
                    f"has a {heading!r} that fits the barycentre's mass, not the Sun's: "
                    f"set {self._key}.centre=barycentre, and check the frame too"
                )
        return ""

    def _units(self, batch: Batch, row: int) -> str:
        if all(self._columns[key].unit for key in STATE):
            return ""
        state = np.reshape([batch.written[key][row] for key in STATE], (2, 3))
        distance_km, speed_km_s = np.linalg.norm(state, axis=1)
        return (
            f"gives no units, so they were told by size: {distance_km / AU_KM:.3g} au from the "
            f"centre at {speed_km_s:.3g} km/s. If that is wrong, use headings like x_km and vx_km_s"
        )

    def _angles_look_like_radians(self, batch: Batch, row: int) -> bool:
        keys = [key for key in ("i", "node", "peri", "M", "nu") if batch.written.has(key)[row]]
        largest = max(abs(batch.written[key][row]) for key in keys)
        return 0 < largest <= math.tau and not any(self._columns[key].unit for key in keys)


def _the_one_named(choices: Iterable[str], text: str) -> str:
    named = [choice for choice in choices if re.search(IN_TITLES[choice], text)]
    return named[0] if len(named) == 1 else ""
