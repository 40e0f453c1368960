"""A catalogue's rows before any solving: which take part, and why the others do not."""

import difflib
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from studyrunner.astro.units import AU_KM
from studyrunner.ephemeris.catalogues import read_catalogue
from studyrunner.ephemeris.integration import SUN_RADIUS_KM
from studyrunner.ephemeris.planets import de440_span_et_s
from studyrunner.errors import StudyError
from studyrunner.runs.stages import Stage
from studyrunner.study.survey.settings import CatalogueSettings

ALIASES = {
    "a": "a_au",
    "q": "q_au",
    "i": "i_deg",
    "diameter": "diameter_km",
    "u": "orbit_quality",
    "condition_code": "orbit_quality",
}
NO_MAGNITUDE = 90  # some catalogues write 99.99 for an unknown H
NOT_FILTERS = {"line", "epoch_et_s", "days_since_perihelion"}


def read_entries(settings: CatalogueSettings) -> pd.DataFrame:
    """The catalogue, with the `stage` and `reason` of each row that is out. The rest have ""."""
    table = read_catalogue(settings.file)
    if "H" in table:
        table["H"] = table["H"].where(table["H"] < NO_MAGNITUDE)
    stage, reason = np.full((2, len(table)), "", object)
    for why, text, out in _exclusions(table, settings):
        rows = out.to_numpy() & (stage == "")
        stage[rows], reason[rows] = why.value, text if isinstance(text, str) else text[rows]
    if (stage != "").all():
        causes = pd.Series(reason).value_counts().head(3)
        raise StudyError(
            f"No body of {settings.path} is left to survey. "
            + " ".join(f"For {count:,}, {why}." for why, count in causes.items())
            + (" Widen target.filters." if Stage.FILTERED in stage else " Check the file.")
        )
    table["stage"], table["reason"] = (
        pd.Series(stage, dtype=object),
        pd.Series(reason, dtype=object),
    )
    return table


def filtered_columns(table: pd.DataFrame, settings: CatalogueSettings) -> dict[str, str]:
    """The column that each filter names."""
    numeric = [str(name) for name in table.select_dtypes("float") if name not in NOT_FILTERS]
    known = {_plain(name): name for name in reversed(numeric)}
    known |= {alias: name for alias, name in ALIASES.items() if name in numeric}
    known |= {name: name for name in numeric}  # in JPL's files, Q and q differ
    found = {}
    for key in settings.filters:
        if not (name := known.get(key) or known.get(_plain(key))):
            near = difflib.get_close_matches(key, known, n=1)
            raise StudyError(
                f"target.filters.{key}: {settings.path} has no such numeric column. "
                + (f"Did you mean {near[0]}? " if near else "")
                + f"It has {', '.join(dict.fromkeys(_plain(each, False) for each in numeric))}."
            )
        found[key] = name
    return found


def _exclusions(
    table: pd.DataFrame, settings: CatalogueSettings
) -> Iterator[tuple[Stage, str | pd.Series, pd.Series]]:
    """A row is out for the first of these that holds."""
    yield Stage.UNREADABLE, table["problem"], table["problem"] != ""
    for key, name in filtered_columns(table, settings).items():
        values, limits = table[name], settings.filters[key]
        if limits.min is not None:
            yield Stage.FILTERED, f"{name} is below {limits.min:g}", values < limits.min
        if limits.max is not None:
            yield Stage.FILTERED, f"{name} is above {limits.max:g}", values > limits.max
        if (limits.min, limits.max) != (None, None):
            yield Stage.FILTERED, f"{name} is not given", values.isna()
    yield Stage.UNBOUND, "its orbit is not bound to the Sun", table["e"] >= 1
    inside = table["q_au"] * AU_KM < SUN_RADIUS_KM
    yield Stage.IMPACT, "its perihelion is inside the Sun", inside
    if settings.dynamics == "planets":
        outside = ~table["epoch_et_s"].between(*de440_span_et_s(), inclusive="neither")
        yield Stage.UNREADABLE, "its epoch is outside DE440", outside


def _plain(heading: str, fold: bool = True) -> str:
    """As it can be typed in a key."""
    return re.sub(r"[\W_]+", "_", heading.casefold() if fold else heading).strip("_")
