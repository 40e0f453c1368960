"""What a study needs to know about an origin or a target."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from studyrunner.astro.elements import from_state
from studyrunner.astro.time import minute_text
from studyrunner.astro.units import Array
from studyrunner.errors import StudyError

Span = tuple[float, float]


class Body(ABC):
    """Something that orbits the Sun. Times are ephemeris seconds."""

    epoch_et_s: float | None = None

    def __init__(
        self, name: str, spans_et_s: Sequence[Span], provenance: Mapping[str, Any]
    ) -> None:
        printable = "".join(c if c.isprintable() else " " for c in name)
        self.name = " ".join(printable.split())[:100]
        self._spans_et_s = spans_et_s
        self._provenance = provenance

    @property
    def slug(self) -> str:
        """The name in ASCII letters, digits and hyphens, for files and runs."""
        letters = unicodedata.normalize("NFKD", self.name).encode("ascii", "ignore").decode()
        return "-".join(re.findall("[a-z0-9]+", letters.lower()))[:40].rstrip("-") or "body"

    @property
    def coverage_et_s(self) -> Span:
        """The first and last time with a state. An SPK may have gaps in between."""
        return self._spans_et_s[0][0], self._spans_et_s[-1][1]

    def states(self, et_s: ArrayLike) -> Array:
        """(n, 6) heliocentric ECLIPJ2000 states, in km and km/s."""
        times, order = np.unique(np.asarray(et_s, dtype=float).ravel(), return_inverse=True)
        covered = np.zeros(len(times), dtype=bool)
        for start, stop in self._spans_et_s:
            covered |= (start <= times) & (times <= stop)
        if not covered.all():
            spans = [f"{minute_text(a + 59)} to {minute_text(b)}" for a, b in self._spans_et_s]
            shown = spans if len(spans) <= 6 else [*spans[:3], "...", *spans[-2:]]
            outside = times[~covered]
            raise StudyError(
                f"The study needs {self.name} on {minute_text(outside[0])}, but its ephemeris "
                f"({self._provenance.get('path', 'DE440')}) covers only {', '.join(shown)} UTC. "
                "Keep departures and arrivals inside that span."
            )
        return self._states(times)[order] if len(times) else np.empty((0, 6))

    def warnings(self, first_et_s: float, last_et_s: float) -> list[str]:
        """What the user should know about this body, for a study between the two times."""
        orbit = from_state(self.states(first_et_s)[0])
        found = []
        if orbit.i_deg > 90:
            found.append(
                f"{self.name} is on a retrograde orbit (inclination {orbit.i_deg:.1f}°). A "
                "rendezvous has to reverse the spacecraft's motion, so expect a very high ΔV."
            )
        if orbit.e >= 1:
            found.append(
                f"{self.name} is on an unbound orbit (e = {orbit.e:.6g}). It passes the Sun "
                "only once, so launch opportunities do not repeat."
            )
        return found

    def escape_et_s(self) -> float | None:
        """For a spacecraft whose given state is near a planet, when it has left that planet."""
        return None

    def record(self) -> dict[str, Any]:
        """The orbit used and where it came from, as JSON values."""
        return {"name": self.name, "ephemeris": "DE440", **self._provenance}

    @abstractmethod
    def _states(self, et_s: Array) -> Array:
        """The states at increasing times, all of which are within the coverage."""
