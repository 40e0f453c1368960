"""Bodies read straight from a user's SPK kernels."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import spiceypy as spice
from spiceypy.utils.exceptions import NotFoundError, SpiceSPKINSUFFDATA

from studyrunner.astro.time import day_text
from studyrunner.astro.units import Array
from studyrunner.ephemeris import kernels, proximity
from studyrunner.ephemeris.body import Body, Span
from studyrunner.ephemeris.planets import DE440_IDS, SUN_ID, de440_span_et_s, heliocentric_states
from studyrunner.ephemeris.readers.catalogue import select
from studyrunner.errors import FormatError, StudyError
from studyrunner.textfiles.decoding import first_bytes

SPK_MARKS = (b"DAF/SPK", b"NAIF/DAF")
FRAME_MARKS = (b"KPL/FK", b"KPL/PCK", b"DAF/PCK")  # an SPK may need these for its frames
NUMBERED_ASTEROID_IDS = (range(2_000_000, 3_000_000), range(20_000_000, 50_000_000))
# Bounds on memory, far above what real kernels hold.
MOST_BODIES = 100_000
MOST_COMMENTS = 10_000  # records of 1000 characters

_NAME_IN_COMMENTS = re.compile(
    r"Target body *:([^{\n]{0,200}).{0,200}\n *Target SPK ID *: *(-?\d{1,10})"
)


class SpkBody(Body):
    """A body in a user's kernels. They are loaded only while it is read, and affect no other."""

    def __init__(
        self, paths: Sequence[Path], name: str | None, key: str, provenance: Mapping[str, Any]
    ) -> None:
        self._paths = [p.absolute() for p in paths if first_bytes(p).startswith(SPK_MARKS)]
        if not self._paths:
            raise FormatError("it lists no SPK kernel, so it holds no trajectory")
        frames = [p.absolute() for p in paths if first_bytes(p).startswith(FRAME_MARKS)]
        self._kernels = [*frames, *self._paths]
        with kernels.loaded(*self._kernels):
            labels = _labels(self._paths)
            small = {n: label for n, label in labels.items() if n not in DE440_IDS}
            choices = small if name is None and small else labels
            name, ids = select(lambda: zip(choices.values(), choices, strict=True), name, key)
            self._id = ids[0]
            spans = _spans_et_s(self._paths, self._id)
        super().__init__(name, spans, {**provenance, "id": self._id})

    def warnings(self, first_et_s: float, last_et_s: float) -> list[str]:
        found = super().warnings(first_et_s, last_et_s)
        if self._id in DE440_IDS:
            return found
        proximity.refuse_satellite(self, [first_et_s, last_et_s, self.coverage_et_s[1]])
        return found + proximity.sphere_of_influence_warnings(self, first_et_s, last_et_s)

    def _states(self, et_s: Array) -> Array:
        with kernels.loaded(*self._kernels), kernels.explained(self._paths[-1]):
            try:
                states = heliocentric_states(self._id, et_s)
            except SpiceSPKINSUFFDATA:
                raise StudyError(
                    f"{self._provenance['path']} gives {self.name} about a centre that neither "
                    f"it nor DE440 locates from {day_text(et_s[0])} to {day_text(et_s[-1])}. "
                    "List it in a meta-kernel together with an SPK of that centre."
                ) from None
        if not np.isfinite(states).all():
            raise StudyError(f"{self._provenance['path']} is damaged. Fetch it again.")
        return states


def _labels(paths: Sequence[Path]) -> dict[int, str]:
    """Each body's names: from Horizons' comments, from SPICE, and from its id."""
    ids: set[int] = set()
    names: dict[int, str] = {}
    for path in paths:
        with _opened(path) as name:
            comments = _NAME_IN_COMMENTS.findall(_comments(name, path))
            names |= {int(naif_id): " ".join(full_name.split()) for full_name, naif_id in comments}
            ids |= set(spice.spkobj(name, spice.cell_int(MOST_BODIES)))
    labels = {}
    for naif_id in sorted(ids - {0, SUN_ID}):
        number = next((str(naif_id - r.start) for r in NUMBERED_ASTEROID_IDS if naif_id in r), "")
        try:
            known = spice.bodc2n(naif_id).title()
        except NotFoundError:
            known = ""
        planet = known.removesuffix(" Barycenter") if naif_id * 100 + 99 not in ids else ""
        full_name = names.get(naif_id) or f"{f'{number} {known}'.strip() or 'Body'} ({naif_id})"
        same_asteroid = [str(r.start + int(number)) for r in NUMBERED_ASTEROID_IDS if number]
        labels[naif_id] = "\t".join([full_name, str(naif_id), known, planet, *same_asteroid])
    return labels


def _comments(name: str, path: Path) -> str:
    """The kernel's comments, read directly because SPICE refuses irregular comment records."""
    handle = spice.dafopr(name)
    try:
        *_, first_summary, _, first_free = spice.dafrfr(handle)
    finally:
        spice.dafcls(handle)
    # The missing part of a truncated file would be read as zeros.
    if path.stat().st_size < 8 * (first_free - 1):
        raise StudyError(f"{path} is cut short. Fetch it again.")
    with path.open("rb") as file:
        records = [file.read(1024)[:1000] for _ in range(min(first_summary - 1, MOST_COMMENTS))]
    return b"".join(records[1:]).replace(b"\0", b"\n").decode(errors="replace")


def _spans_et_s(paths: Sequence[Path], naif_id: int) -> list[Span]:
    window = spice.cell_double(200_000)
    for path in paths:
        with _opened(path) as name:
            spice.spkcov(name, naif_id, window)
    first, last = de440_span_et_s()
    spans = [spice.wnfetd(window, index) for index in range(spice.wncard(window))]
    if clipped := [(max(a, first), min(b, last)) for a, b in spans if a <= last and b >= first]:
        return clipped
    raise FormatError(f"it lies outside DE440, {day_text(first)} to {day_text(last)}")


@contextmanager
def _opened(path: Path) -> Iterator[str]:
    with kernels.explained(path):
        yield kernels.spice_name(path)
