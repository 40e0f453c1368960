"""Signs that a finished run's grid or spline, and not the mission, set its result."""

from collections.abc import Iterator

from studyrunner.runs.run import Run

CAPPED_SHARE = 0.1  # of the feasible cells
POINTS_PER_TURN = 4


def advice(run: Run) -> Iterator[str]:
    cells = run.best.dropna(subset="delta_v_km_s")
    if cells.empty:
        return
    best, tried = cells.iloc[int(cells["delta_v_km_s"].argmin())], run.config["grid"]["revolutions"]
    if run.summary["grid"]["lattice"]:
        for key, name in (("departure", "departure"), ("tof_days", "flight time")):
            values = run.best[key]
            if values.nunique() > 2 and best[key] in (values.min(), values.max()):
                yield (
                    f"The best cell has the grid's first or last {name}. A better one may lie "
                    f"beyond: widen grid.{key}, if the ephemeris reaches that far."
                )
        if len(tried) > 1 and (share := (cells["revolutions"] == max(tried)).mean()) > CAPPED_SHARE:
            yield (
                f"N={max(tried)}, the most that was tried, wins {share:.0%} of the cells. More "
                "revolutions may be cheaper: extend grid.revolutions."
            )
    nc = run.method.shape.parameters.get("nc")
    if nc and nc < POINTS_PER_TURN * (best["revolutions"] + 1):
        yield (
            f"The best cell makes {best['revolutions']} revolution(s) on only {nc} control "
            "points. A larger spline.nc may be much cheaper."
        )
