"""A table as Markdown and as LaTeX."""

from studyrunner.report import text
from studyrunner.report.comparison.latex import latex
from studyrunner.report.document import Table


def markdown(table: Table) -> str:
    rules = [":--" if n < table.text_columns else "--:" for n in range(len(table.header))]
    body = [[text.markdown(value) for value in row] for row in table.rows]
    lines = [f"| {' | '.join(row)} |" for row in [table.header, rules, *body]]
    return "\n".join([_caption(table), "", *lines, ""])


def booktabs(table: Table, name: str) -> str:
    def line(row: list[str]) -> str:
        return "    " + " & ".join(map(latex, row)) + r" \\"

    body = []
    for previous, row in zip([table.rows[0], *table.rows], table.rows, strict=False):
        body += [line(row)] if row[0] == previous[0] else [r"    \addlinespace", line(row)]
    alignment = "l" * table.text_columns + "r" * (len(table.header) - table.text_columns)
    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{table}",
        r"  \centering",
        rf"  \caption{{{latex(_caption(table))}}}",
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


def _caption(table: Table) -> str:
    return f"{table.caption}. {table.remark}".strip()
