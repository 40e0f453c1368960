"""Warnings about the accuracy of each body's orbit: the column `doubts` of ranking.csv."""

import numpy as np
import pandas as pd

from studyrunner.astro.units import DAY_S, YEAR_DAYS
from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.propagated import STALE_YEARS, Integrated

POOR_QUALITY = 6  # of the MPC's U: from here on, the orbit may drift by 6 arcminutes in a decade


def orbit_warnings(
    entries: pd.DataFrame, exact: dict[int, Body], span_et_s: tuple[float, float]
) -> pd.Series:
    """A text for each row, or "". Close passes are known only for bodies with exact ephemerides."""
    quality = entries.get("orbit_quality", pd.Series(np.nan, index=entries.index))
    margin_s = STALE_YEARS * YEAR_DAYS * DAY_S
    epochs = entries["epoch_et_s"]
    signs = {
        **{f"poorly known orbit (quality {u})": quality == u for u in range(POOR_QUALITY, 10)},
        "rounded elements": entries["is_rounded"],
        "no epoch": entries["lacks_epoch"],
        f"epoch over {STALE_YEARS} years away": (epochs < span_et_s[0] - margin_s)
        | (epochs > span_et_s[1] + margin_s),
        "name listed more than once": entries["name"].duplicated(keep=False),
    }
    found = np.full(len(entries), "", object)
    for words, rows in signs.items():
        found[rows.to_numpy() & (entries["problem"] == "").to_numpy()] += f"; {words}"
    for row, body in exact.items():
        if isinstance(body, Integrated) and (passes := body.close_passes(*span_et_s)):
            found[row] += f"; passes close to {passes}"
    return pd.Series(found).str.removeprefix("; ")
