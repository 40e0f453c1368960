"""The tables of a comparison: the ranking, masses, and ΔV and timing as in the paper."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from studyrunner.report import text
from studyrunner.report.comparison import markup
from studyrunner.report.comparison.groups import Group, names_of
from studyrunner.report.comparison.outcomes import Outcome, mean_key
from studyrunner.report.document import Table, write_text
from studyrunner.report.measures import DELTA_V, MASS, NET_MASS, measure_of_runs, standing

MISSING = "–"
COMMON = "Means and medians are over the cells that all runs to a target can fly."
NONE_COMMON = "Where the runs have no such cell, there is nothing to compare."


@dataclass(frozen=True)
class Column:
    key: str  # in the outcome; also the heading in CSV files
    heading: str | None  # None for a column that only the CSV file has
    show: Callable[[Any], str] = "{:.3f}".format
    optional: bool = False  # left out if no run has it


CELLS = Column("common_cells", "Common cells", "{:,}".format)
FEASIBLE = Column("feasible_fraction", "Feasible cells", text.percent)
NET = Column("net_mass_kg", NET_MASS.label, NET_MASS.number, optional=True)
RANKING = [
    NET,
    Column("polished_net_mass_kg", "Polished net [kg]", NET_MASS.number, optional=True),
    Column("final_mass_kg", MASS.label, MASS.number, optional=True),
    Column("polished_final_mass_kg", "Polished [kg]", MASS.number, optional=True),
    Column("delta_v_km_s", DELTA_V.label),
    Column("departure", "Departure [UTC]", text.day),
    Column("tof_days", "Flight [days]", "{:.0f}".format),
    Column("early_arrival", "Early arrival [UTC]", text.day, optional=True),
    Column("shortest_tof_days", "Shortest feasible [days]", "{:.0f}".format),
    FEASIBLE,
]
SPEEDS = [
    Column("delta_v_mean_km_s", None),
    Column("delta_v_median_km_s", None),
    Column("delta_v_min_km_s", "Minimum [km/s]"),
    Column("refined_delta_v_km_s", "Refined [km/s]", optional=True),
    Column(mean_key(DELTA_V.column), "Mean [km/s]"),
    Column(mean_key(DELTA_V.column, "median"), "Median [km/s]"),
    CELLS,
]
TIMING = [
    Column("attempts", "Grid attempts", "{:,}".format),
    Column("seconds_per_attempt", "Mean [ms]", lambda seconds: text.significant(1e3 * seconds)),
    Column("serial_seconds", "Serial time [s]", text.significant),
]
SPACECRAFT = [
    NET,
    Column("final_mass_kg", MASS.label, MASS.number),
    Column("propellant_kg", "Propellant [kg]", MASS.number),
    FEASIBLE,
    Column(mean_key(MASS.column), "Mean final mass [kg]", MASS.number),
    CELLS,
]


def write_tables(groups: Sequence[Group], directory: Path) -> list[Table]:
    """Write each table as CSV, Markdown and LaTeX, and return them for the page."""
    tables = []
    for stem, table, columns, rows in _contents(groups):
        columns = [c for c in columns if not c.optional or any(r[c.key] is not None for r in rows)]
        numbers = pd.DataFrame(rows)[["target", "method", *(column.key for column in columns)]]
        numbers[["target", "method"]] = numbers[["target", "method"]].map(text.spreadsheet)
        write_text(directory / f"{stem}.csv", numbers.to_csv(index=False))
        shown = {column.heading: column for column in columns if column.heading}
        table.header += shown
        for row in rows:
            cells = (MISSING if row[c.key] is None else c.show(row[c.key]) for c in shown.values())
            table.rows.append([row["target"], row["method"], *cells])
        write_text(directory / f"{stem}.md", markup.markdown(table))
        write_text(directory / f"{stem}.tex", markup.booktabs(table, stem))
        tables.append(table)
    return tables


def _contents(groups: Sequence[Group]) -> Iterator[tuple[str, Table, list[Column], list[Outcome]]]:
    def empty(caption: str, remark: str = "") -> Table:
        return Table(caption, ["Target", "Method"], [], text_columns=2, remark=remark)

    runs = [entry.run for group in groups for entry in group.entries]
    rows = [
        outcome | {"target": name, "method": entry.label}
        for name, group in zip(names_of(groups), groups, strict=True)
        for entry, outcome in zip(group.entries, group.outcomes, strict=True)
    ]
    measure = measure_of_runs(runs)
    order = sorted(range(len(runs)), key=lambda n: standing(runs[n], measure))
    caption = f"The best transfer of each run, in order of {measure.name}"
    yield "ranking", empty(caption), RANKING, [rows[n] for n in order]

    is_disjoint = any(row["feasible_cells"] and not row["common_cells"] for row in rows)
    remark = f"{COMMON} {NONE_COMMON}" if is_disjoint else COMMON
    if any(row["thrust_limit"] for row in rows):
        yield "spacecraft", empty("Mass, and cells within the limits", remark), SPACECRAFT, rows
    yield "delta_v", empty("ΔV over the grid", remark), SPEEDS, rows
    yield (
        "timing",
        empty("Computing time, for one attempt and summed over all workers"),
        TIMING,
        rows,
    )
