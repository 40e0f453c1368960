"""From the settings of a target or an origin to its Body."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import numpy as np

from studyrunner.astro.time import seconds_after_j2000, to_ephemeris_seconds
from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.files import load_file
from studyrunner.ephemeris.jpl import look_up
from studyrunner.ephemeris.orbit import Orbit, from_numbers
from studyrunner.ephemeris.planets import MASSES, Planet
from studyrunner.ephemeris.propagated import MOTIONS
from studyrunner.ephemeris.settings import (
    BodySettings,
    ElementsSettings,
    FileSettings,
    JplSettings,
    PlanetSettings,
    StateSettings,
)
from studyrunner.errors import FormatError, StudyError


def load_body(settings: BodySettings, near_et_s: float | None = None, key: str = "target") -> Body:
    """The body that the settings describe.

    Of a table of states, the row nearest to `near_et_s` is used (by default the first).
    `key` is the config key of the settings, for messages.
    """
    if isinstance(settings, PlanetSettings):
        planet = next(mass for mass in MASSES if mass.name.lower() == settings.name)
        return Planet(planet.name, planet.naif_id)
    if isinstance(settings, FileSettings):
        return load_file(settings, near_et_s, key)
    if isinstance(settings, JplSettings):
        return look_up(settings, key)
    provenance = {"source": settings.kind, "dynamics": settings.dynamics}
    orbit = replace(_typed_orbit(settings, key), is_catalogued=False, is_typed=True)
    return MOTIONS[settings.dynamics](orbit, provenance)


def _typed_orbit(settings: ElementsSettings | StateSettings, key: str) -> Orbit:
    epoch_et_s = _et_s(settings.epoch)
    if isinstance(settings, StateSettings):
        state = np.array([*settings.position_km, *settings.velocity_km_s])
        return Orbit(settings.name, epoch_et_s, state)
    typed = {
        "a": settings.a_au,
        "q": settings.q_au,
        "e": settings.e,
        "i": settings.i_deg,
        "node": settings.node_deg,
        "peri": settings.peri_deg,
        "M": settings.mean_anomaly_deg,
    }
    if settings.perihelion_time is not None:
        typed["tp"] = _et_s(settings.perihelion_time)
    numbers = {name: Decimal(repr(value)) for name, value in typed.items() if value is not None}
    try:
        return from_numbers(settings.name, epoch_et_s, numbers)
    except FormatError as error:
        raise StudyError(f"{key}: {error}.") from None


def _et_s(epoch: datetime | float) -> float:
    if isinstance(epoch, datetime):
        return float(to_ephemeris_seconds(epoch))
    return seconds_after_j2000(epoch)
