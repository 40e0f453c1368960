"""Where the launch mass of the best transfer goes: as a table, as a figure and in words."""

from typing import Any

from matplotlib.figure import Figure

from studyrunner.report import text
from studyrunner.report.document import Table
from studyrunner.report.figures import style
from studyrunner.report.measures import MASS, NET_MASS
from studyrunner.runs.run import Run

Items = dict[str, float]  # as `MassBudget.itemise` gives them


def itemise(run: Run) -> dict[str, Items]:
    """The budget of the best shape, and of the polished transfer. Empty if the run has none."""
    budget, rows = run.limits.budget, {"As shaped": run.summary["best"]}
    if not (budget and run.summary["best"]):
        return {}
    rows |= {"Polished": run.polished.row} if run.polished else {}
    return {
        name: budget.itemise(row.get("launch_mass_kg", run.limits.mass_kg), row[MASS.column])
        for name, row in rows.items()
    }


def tabulate(budgets: dict[str, Items]) -> Table:
    columns = [items | {"launch mass": sum(items.values())} for items in budgets.values()]
    last = columns[-1]
    rows = [
        [
            text.capital(name),
            *(MASS.number(items[name]) for items in columns),
            f"{100 * last[name] / last['launch mass']:.1f}",
        ]
        for name in [*_shown(budgets), "launch mass"]
    ]
    header = ["Item", *(f"{name} [kg]" for name in budgets), "Share [%]"]
    remark = "The net mass is what is left for the bus and the payload."
    return Table("Where the launch mass goes", header, rows, text_columns=1, remark=remark)


def draw(budgets: dict[str, Items], title: str) -> Figure:
    """A waterfall from the launch mass down to the net mass, for the last of the budgets."""
    *_, (label, items) = budgets.items()
    *spent, _ = names = _shown(budgets)
    figure = style.fixed_figure(1.3 + 0.32 * (len(names) + 1), title)
    figure.subplots_adjust(left=0.19)
    axes = style.chart(figure.add_subplot(), f"Mass, {label.lower()} [kg]", "")
    left_kg = launch_kg = sum(items.values())
    bars: list[tuple[str, float, float, Any]] = [("launch mass", 0.0, launch_kg, style.GREY)]
    for name in spent:
        left_kg -= items[name]
        bars.append((name, left_kg, items[name], style.ORANGE))
    bars.append((NET_MASS.name, 0.0, left_kg, style.BLUE if left_kg >= 0 else style.VERMILION))
    for name, start_kg, mass_kg, colour in bars:
        axes.barh(text.capital(name), mass_kg, 0.65, start_kg, color=colour, lw=0)
        place = start_kg + max(mass_kg, 0), text.capital(name)
        axes.annotate(MASS.amount(mass_kg), place, (4, 0), textcoords="offset points", va="center")
    axes.axvline(0, color=style.INK, lw=0.7)
    axes.set_xlim(min(1.05 * left_kg, 0), launch_kg + 0.16 * (launch_kg - min(left_kg, 0)))
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    return figure


def _shown(budgets: dict[str, Items]) -> list[str]:
    """The items that weigh anything, and then the net mass."""
    first = next(iter(budgets.values()))
    return [name for name, mass_kg in first.items() if mass_kg or name == NET_MASS.name]
