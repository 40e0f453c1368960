"""What templates/hover.js needs to read out the cell under the pointer, and to export it."""

import base64
import gzip
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from studyrunner import commands
from studyrunner.report import text
from studyrunner.report.figures.style import day_numbers
from studyrunner.runs.ranking import cost

MOST_CELLS = 300_000
# Columns shown where the run has them, with the decimals kept: fewer digits pack smaller.
DECIMALS = {
    "revolutions": 0,
    "delta_v_km_s": 3,
    "final_mass_kg": 2,
    "net_mass_kg": 2,
    "peak_limit_ratio": 3,
    "thrust_needed_n": 6,
    "v_inf_km_s": 2,
    "launch_mass_kg": 1,
    "nc": 0,
}


def map_frame(figure: Figure) -> dict[str, Any]:
    """Where a drawn map lies in its picture, and the dates and flight times at its edges."""
    axes = figure.axes[0]
    left, right, bottom, top = axes.images[0].get_extent() if axes.images else axes.axis()
    to_figure = axes.transData + figure.transFigure.inverted()
    (x0, y0), (x1, y1) = to_figure.transform([(left, bottom), (right, top)]).tolist()
    return {
        "across": [x0, x1],
        "down": [1 - y1, 1 - y0],
        "days": [float(left), float(right)],
        "tofs": [float(bottom), float(top)],
        "tiled": bool(axes.images),
    }


def packed_cells(best: pd.DataFrame, directory: Path) -> dict[str, Any]:
    """The cells as gzipped float32 columns: a few bytes each."""
    cells = _thinned(best)
    departures, departure = np.unique(cells["departure"], return_inverse=True)
    tofs, tof = np.unique(cells["tof_days"], return_inverse=True)
    columns: dict[str, Any] = {"departure": departure, "tof": tof}
    columns |= {status: cells["status"] == status for status in ("infeasible", "unsettled")}
    if "limited_by" in cells:
        columns["limit"] = pd.Index(text.LIMITS).get_indexer(pd.Index(cells["limited_by"]))
    columns |= {name: cells[name].round(n) for name, n in DECIMALS.items() if name in cells}
    if "early_arrival" in cells:
        columns["early_day"] = (cells["early_arrival"] - pd.Timestamp(0, unit="s")).dt.days
    table = np.array(list(columns.values()), dtype="<f4")
    return {
        "dates": [text.date(moment) for moment in departures],
        "days": day_numbers(departures).tolist(),
        "tofs": tofs.tolist(),
        "columns": list(columns),
        "limits": list(text.LIMITS.values()),
        "export": commands.to_paste("export", directory, python="python"),
        "table": base64.b64encode(gzip.compress(table.tobytes(), 4, mtime=0)).decode(),
    }


def _thinned(best: pd.DataFrame) -> pd.DataFrame:
    """Keep only the best cell of each small patch, if a pointer could not tell them all apart."""
    if len(best) <= MOST_CELLS:
        return best
    side = int(MOST_CELLS**0.5)
    across, up = (
        pd.cut(values, side, labels=False).astype(int)
        for values in (day_numbers(best["departure"]), best["tof_days"].to_numpy())
    )
    return best.loc[cost(best).fillna(np.inf).groupby(across * side + up).idxmin()]
