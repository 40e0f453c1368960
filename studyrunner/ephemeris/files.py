"""A body from a user's file, whichever format it has."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.interpolated import Interpolated
from studyrunner.ephemeris.orbit import Orbit
from studyrunner.ephemeris.planets import DE440_IDS, SUN_ID, Planet
from studyrunner.ephemeris.propagated import MOTIONS
from studyrunner.ephemeris.readers import formats, metakernel
from studyrunner.ephemeris.readers.catalogue import (
    CATALOGUE_LIMIT_MB,
    DOCUMENT_LIMIT_MB,
    Catalogue,
    Request,
    select,
)
from studyrunner.ephemeris.settings import FileSettings
from studyrunner.ephemeris.spk import SPK_MARKS, SpkBody
from studyrunner.errors import FormatError, StudyError
from studyrunner.textfiles.decoding import first_bytes, read_blocks, read_text
from studyrunner.textfiles.workbooks import is_workbook

OTHER_KERNEL_MARKS = (b"DAF/", b"DAS/", b"DAFETF", b"KPL/LSK", b"KPL/PCK", b"KPL/FK", b"KPL/SCLK")
# Horizons' ids for which DE440 is better than any integration, and their ids there.
PLANET_IDS = DE440_IDS | {100 * barycentre + 99: barycentre for barycentre in range(5, 10)}


def load_file(settings: FileSettings, near_et_s: float | None, key: str) -> Body:
    with explained(settings.path, key):
        return _load(settings.path.expanduser(), settings, near_et_s, key)


@contextmanager
def explained(path: Path, key: str) -> Iterator[None]:
    """Turn a reader's complaint into a StudyError."""
    try:
        yield
    except (FormatError, OSError) as error:
        cause = str(error) if str(error).endswith(("...", "?")) else f"{error}."
        raise StudyError(f"Cannot take the {key} from {path}: {cause}") from None


def _load(path: Path, settings: FileSettings, near_et_s: float | None, key: str) -> Body:
    request = Request(path, key, near_et_s, settings.frame, settings.centre, settings.sheet)
    magic = first_bytes(path)
    if magic.startswith(SPK_MARKS):
        formats.refuse_overrides(request, "SPK")
        return SpkBody([path], settings.name, key, {"source": "SPK", **_fingerprint(path)})
    if magic.startswith(OTHER_KERNEL_MARKS):
        raise FormatError("it is a SPICE file, but neither a binary SPK nor a meta-kernel")
    start = "" if is_workbook(magic) else next(read_blocks(path, CATALOGUE_LIMIT_MB), "")
    if metakernel.is_metakernel(start):
        formats.refuse_overrides(request, "meta-kernel")
        kernels = metakernel.listed_kernels(path, read_text(path, DOCUMENT_LIMIT_MB))
        spks = [
            {"file": kernel.name, "sha256": _fingerprint(kernel)["sha256"]}
            for kernel in kernels
            if first_bytes(kernel).startswith(SPK_MARKS)
        ]
        listing = {"source": "meta-kernel", **_fingerprint(path), "kernels": spks}
        return SpkBody(kernels, settings.name, key, listing)

    catalogue = formats.recognise(request)
    name, entries = select(catalogue.entries, settings.name, key)
    return body_of(catalogue, name, entries, provenance_of(catalogue, settings))


def provenance_of(catalogue: Catalogue, settings: FileSettings) -> dict[str, str]:
    """What a body's record says of its file, and of how it was read."""
    told = {"frame": settings.frame, "centre": settings.centre, "dynamics": settings.dynamics}
    told["reading"] = getattr(catalogue, "reading", None)
    source = {"source": catalogue.format, **_fingerprint(settings.path.expanduser())}
    return source | {key: value for key, value in told.items() if value}


def body_of(
    catalogue: Catalogue, name: str, entries: list[Any], provenance: dict[str, str]
) -> Body:
    try:
        orbit = catalogue.parse(name, entries)
    except FormatError as error:
        raise FormatError(f"for {name!r}, {error}") from None
    if not isinstance(orbit, Orbit):
        return Interpolated(name, orbit, provenance | {"dynamics": "interpolated"})
    if orbit.naif_id in (0, SUN_ID):
        raise FormatError(f"{name} does not orbit the Sun. Are target and centre swapped?")
    if orbit.naif_id in PLANET_IDS and provenance["dynamics"] == "planets":
        return Planet(name, PLANET_IDS[orbit.naif_id], **provenance | {"dynamics": "DE440"})
    return MOTIONS[provenance["dynamics"]](orbit, provenance)


def _fingerprint(path: Path) -> dict[str, str]:
    with path.open("rb") as file:
        return {"path": str(path), "sha256": hashlib.file_digest(file, "sha256").hexdigest()}
