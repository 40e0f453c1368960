"""Bodies whose states are interpolated in a table, which keeps any thrust that it holds."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from studyrunner.astro.frames import ECLIPTIC
from studyrunner.astro.time import day_text
from studyrunner.astro.units import Array
from studyrunner.ephemeris import proximity
from studyrunner.ephemeris.body import Body, Span
from studyrunner.ephemeris.orbit import Segment, heliocentric

NODES = 4  # with their velocities, they fix a polynomial of degree 7
SAME_INSTANT_S = 1e-3  # files often round their times to the millisecond
WARNING_KM = 1000  # an interpolation error above this is reported; it is a choice, not a limit


class Interpolated(Body):
    """Hermite interpolation within each segment. Where segments overlap, the later one holds."""

    def __init__(
        self, name: str, segments: Sequence[Segment], provenance: Mapping[str, Any]
    ) -> None:
        spans: list[Span] = []
        for start, stop in sorted(_span(segment) for segment in segments):
            if spans and start <= spans[-1][1]:
                start, stop = spans[-1][0], max(stop, spans.pop()[1])
            spans.append((start, stop))
        super().__init__(name, spans, provenance)
        self._segments = segments

    def warnings(self, first_et_s: float, last_et_s: float) -> list[str]:
        """The interpolation error is estimated midway between rows, by using one node fewer."""
        proximity.refuse_satellite(self, [first_et_s, last_et_s, self.coverage_et_s[1]])
        found = super().warnings(first_et_s, last_et_s)
        found += proximity.sphere_of_influence_warnings(self, first_et_s, last_et_s)
        for segment in self._segments:
            times = segment.et_s
            needed = (times[1:] >= first_et_s) & (times[:-1] <= last_et_s)
            middles = ((times[1:] + times[:-1]) / 2)[needed]
            nodes = min(NODES, len(times))
            offsets = _hermite(segment, middles, nodes) - _hermite(segment, middles, nodes - 1)
            gaps_km = np.linalg.norm(offsets[:, :3], axis=1)
            if gaps_km.max(initial=0) > WARNING_KM:
                return [
                    *found,
                    f"The rows of {self.name} are far apart or damaged near "
                    f"{day_text(middles[gaps_km.argmax()])}: between them it may be "
                    f"{gaps_km.max():,.0f} km off. Ask for a shorter step.",
                ]
        return found

    def _states(self, et_s: Array) -> Array:
        states = np.empty((len(et_s), 6))
        for segment in self._segments:
            start, stop = _span(segment)
            times = et_s[inside := (start <= et_s) & (et_s <= stop)]
            about_centre = _hermite(segment, times, min(NODES, len(segment.et_s)))
            states[inside] = heliocentric(about_centre, times, ECLIPTIC, segment.centre_id)
        return states


def _span(segment: Segment) -> Span:
    """A segment's span, widened so that rounding cannot put a date just outside it."""
    return segment.span_et_s[0] - SAME_INSTANT_S, segment.span_et_s[1] + SAME_INSTANT_S


def _hermite(segment: Segment, et_s: Array, nodes: int) -> Array:
    """Hermite interpolation in Newton's form: divided differences, with each node taken twice."""
    first = np.searchsorted(segment.et_s, et_s) - (nodes + 1) // 2
    rows = first.clip(0, len(segment.et_s) - nodes) + np.repeat(np.arange(nodes), 2)[:, None]
    offsets_s = (et_s - segment.et_s[rows])[..., None]
    table, coefficients = segment.states[rows, :3], []
    for order in range(1, 2 * nodes + 1):
        coefficients.append(table[0])
        spans_s = offsets_s[:-order] - offsets_s[order:]
        table = np.diff(table, axis=0) / np.where(spans_s == 0, 1, spans_s)
        if order == 1:
            table[::2] = segment.states[rows[::2], 3:]
    position = velocity = np.zeros((len(et_s), 3))
    for coefficient, offset_s in zip(coefficients[::-1], offsets_s[::-1], strict=True):
        position, velocity = coefficient + offset_s * position, position + offset_s * velocity
    return np.hstack([position, velocity])
