"""The paper's tables 3 and 4, and one for spacecraft, as CSV, Markdown and LaTeX."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from studyrunner.report import text
from studyrunner.report.comparison.groups import Group
from studyrunner.report.document import Table, write_text

MISSING = "–"
GRIDS_DIFFER = "Grids differ between runs of a target, so their statistics cover different cells."


@dataclass(frozen=True)
class Column:
    key: str  # in summary.json, and the heading in CSV
    heading: str
    show: Callable[[Any], str] = "{:.3f}".format


DELTA_V = [
    Column("delta_v_mean_km_s", "Mean [km/s]"),
    Column("delta_v_median_km_s", "Median [km/s]"),
    Column("delta_v_min_km_s", "Minimum [km/s]"),
]
REFINED = Column("refined_delta_v_km_s", "Refined [km/s]")
TIMING = [
    Column("attempts", "Grid attempts", "{:,}".format),
    Column("seconds_per_attempt", "Mean [ms]", lambda seconds: text.significant(1e3 * seconds)),
    Column("serial_seconds", "Serial time [s]", text.significant),
]
SPACECRAFT = [
    Column("final_mass_kg", "Final mass [kg]", "{:.1f}".format),
    Column("propellant_kg", "Propellant [kg]", "{:.1f}".format),
    Column("feasible_fraction", "Feasible cells", text.percent),
]


def write_tables(groups: Sequence[Group], directory: Path) -> list[Table]:
    """Write each table in three formats, and return them for the page."""
    entries = [(group, entry) for group in groups for entry in group.entries]
    several_origins = len({group.origin for group in groups}) > 1
    names = [
        [f"{group.origin} to {group.target}" if several_origins else group.target, entry.label]
        for group, entry in entries
    ]
    summaries = [entry.run.summary for _, entry in entries]
    remark = f" {GRIDS_DIFFER}" if any(group.grids_differ for group in groups) else ""
    tables = []
    for stem, caption, columns in _contents(summaries):
        numbers = pd.DataFrame({c.key: [summary[c.key] for summary in summaries] for c in columns})
        labels = pd.DataFrame(names, columns=["target", "method"]).map(text.spreadsheet)
        write_text(directory / f"{stem}.csv", labels.join(numbers).to_csv(index=False))
        rows = [
            [
                *name,
                *(MISSING if summary[c.key] is None else c.show(summary[c.key]) for c in columns),
            ]
            for name, summary in zip(names, summaries, strict=True)
        ]
        header = ["Target", "Method", *(column.heading for column in columns)]
        tables.append(Table(caption + remark, header, rows, text_columns=2))
        write_text(directory / f"{stem}.md", _markdown(tables[-1]))
        write_text(directory / f"{stem}.tex", _latex(tables[-1], stem))
    return tables


def _contents(summaries: Sequence[dict[str, Any]]) -> Iterator[tuple[str, str, list[Column]]]:
    refined = [REFINED] if any(summary[REFINED.key] is not None for summary in summaries) else []
    yield "delta_v", "ΔV over the feasible cells of each grid.", [*DELTA_V, *refined]
    yield "timing", "Computing time, for one attempt and summed over all workers.", TIMING
    if any(summary["thrust_limit"] for summary in summaries):
        yield "spacecraft", "Mass of the best transfer, and cells within the limit.", SPACECRAFT


def _markdown(table: Table) -> str:
    rules = [":--" if n < table.text_columns else "--:" for n in range(len(table.header))]
    body = [[text.markdown(value) for value in row] for row in table.rows]
    lines = [f"| {' | '.join(row)} |" for row in [table.header, rules, *body]]
    return "\n".join([table.caption, "", *lines, ""])


def _latex(table: Table, name: str) -> str:
    def line(row: list[str]) -> str:
        return "    " + " & ".join(map(text.latex, row)) + r" \\"

    body = []
    for previous, row in zip([table.rows[0], *table.rows], table.rows, strict=False):
        body += [line(row)] if row[0] == previous[0] else [r"    \addlinespace", line(row)]
    alignment = "l" * table.text_columns + "r" * (len(table.header) - table.text_columns)
    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{table}",
        r"  \centering",
        rf"  \caption{{{text.latex(table.caption)}}}",
        rf"  \label{{tab:{name}}}",
        rf"  \begin{{tabular}}{{{alignment}}}",
        r"    \toprule",
        line(table.header),
        r"    \midrule",
        *body,
        r"    \bottomrule",
        r"  \end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
