"""The figures and the self-contained page of one run."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from studyrunner.report import (
    budget,
    document,
    facts,
    hover,
    listings,
    missed_thrust,
    phrases,
    text,
)
from studyrunner.report.captions import CAPTIONS, UPPER_BOUND
from studyrunner.report.figures import curves, flight, maps, outages, route, style, thrust
from studyrunner.report.measures import MASS, measure_of
from studyrunner.report.settings import ReportSettings
from studyrunner.runs import storage
from studyrunner.runs.advice import advice
from studyrunner.runs.opportunities import periods_of
from studyrunner.runs.polished import Polished
from studyrunner.runs.run import Run

Part = document.Picture | document.Table | dict[str, list[facts.Fact]] | str


def write_report(run: Run, settings: ReportSettings, directory: Path | None = None) -> None:
    """Write figures/ and report.html, by default into the run's directory."""
    directory = directory or run.directory
    page = _Page(run, settings, directory / storage.FIGURES)
    sections = {
        "Launch window": page.window(),
        "Time against cost": page.trade_offs(),
        **page.transfer_sections(),
        "Across the grid": page.grid(),
    }
    with style.paper_style():
        drawn = [{"title": title, "parts": list(parts)} for title, parts in sections.items()]
    document.write_page(
        directory / storage.REPORT,
        "report.html",
        summary=run.summary,
        journey=phrases.journey(run, longest_name=200),
        setup=phrases.line(run),
        alerts=[*facts.alerts(run), *advice(run)],
        headline=facts.headline(run.summary | {"best": run.best_row}),
        sections=drawn,
        cells=hover.packed_cells(run.best, run.directory),
        readings=run.readings,
        configuration=json.dumps(run.config, indent=2, ensure_ascii=False),
        ephemeris=json.dumps(run.summary["ephemeris"], indent=2, ensure_ascii=False),
    )


def describe_transfer(run: Run, settings: ReportSettings, figures: Path) -> dict[str, list[Part]]:
    """The sections on a run's best transfer, for another page. Draw them in `paper_style`."""
    sections = _Page(run, settings, figures).transfer_sections()
    return {title: list(parts) for title, parts in sections.items()}


def draw_transfer(
    run: Run,
    path: Path,
    departure: str | date | None = None,
    tof_days: float | None = None,
    polished: Polished | None = None,
) -> None:
    """Draw the path and thrust of the best transfer, a chosen cell or a polish into one file."""
    transfer = polished.shape if polished else run.transfer(departure, tof_days)
    heights_in = flight.height_in(transfer), thrust.height_in(transfer)
    with style.paper_style():
        figure = style.new_figure(sum(heights_in))
        above, below = figure.subfigures(2, squeeze=False, height_ratios=heights_in)[:, 0]
        flight.trajectory(above, transfer, polished)
        thrust.draw(below, transfer, polished)
        title = _title(run, transfer.method.shape.label)
        document.save(style.heading(figure, title, flight.headline(transfer, polished)), Path(path))


def draw_outages(run: Run, path: Path, rows: pd.DataFrame, flight: Polished, days: float) -> None:
    with style.paper_style():
        document.save(outages.draw(rows, flight, days, phrases.journey(run)), path)


def _title(run: Run, method: str) -> str:
    journey = phrases.journey(run)
    return (" · " if len(journey + method) < 72 else "\n").join([journey, method])


@dataclass(frozen=True)
class _Page:
    """The parts of each section, in order. Each is left out where it has nothing to show."""

    run: Run
    settings: ReportSettings
    figures: Path

    def window(self) -> Iterator[Part]:
        run, best, days = self.run, self.run.best, self.settings.launch_period_days
        if self._has_cells and MASS.column in best:
            name = measure_of(best).column.removesuffix("_kg")
            yield self._map(name, maps.final_mass(best, self._title, run.refined))
        else:
            yield self._map("porkchop", maps.porkchop(best, self._title, run.refined))
        if not self._has_cells:
            yield from self._failures()
        yield from listings.opportunities(run)
        if self._has_cells and best["departure"].nunique() > 1:
            periods = periods_of(run, days) if run.summary["grid"]["lattice"] else None
            if periods is not None:
                yield listings.periods(run, periods, days)
            figure = curves.launch_dates(best, self._title, periods, run.launch_days)
            yield self._picture("launch_dates", figure)

    def trade_offs(self) -> Iterator[Part]:
        best = self.run.best
        if not self._has_cells:
            return
        yield from listings.flight_times(self.run)
        if MASS.column in best:
            yield self._picture("mass_front", curves.mass_front(best, self._title))
        yield self._picture("least_delta_v", curves.least_delta_v(best, self._title))
        yield self._picture("pareto", curves.pareto(best, self._title))

    def transfer_sections(self) -> dict[str, Iterator[Part]]:
        title = "Best transfer" if self.run.summary["best"] else "Closest attempt (infeasible)"
        return {
            title: self.flight(),
            "Mass budget": self.mass_budget(),
            "Missed thrust": self.missed_thrust(),
        }

    def flight(self) -> Iterator[Part]:
        run, summary, polished = self.run, self.run.summary, self.run.polished
        if not (row := run.best_row or summary["closest"]):
            return
        checks = {
            key: summary[key] for key in ("propellant_kg", "position_miss_km", "velocity_miss_km_s")
        }
        yield {
            "As shaped": facts.transfer(row | checks),
            "Polished, with the engine on or off": facts.transfer(polished.row) if polished else [],
        }
        transfer = polished.shape if polished else run.transfer()
        heading = _title(run, transfer.method.shape.label), flight.headline(transfer, polished)

        figure = style.fixed_figure(flight.height_in(transfer), "\n".join(heading))
        flight.trajectory(figure, transfer, polished)
        yield self._picture("trajectory", figure)
        if transfer.route.encounters:
            yield self._picture("timeline", route.timeline(transfer, heading[0], polished))
            yield listings.legs(transfer.legs, "Legs, as shaped")
            if polished:
                yield listings.legs(polished.legs, "Legs, polished")

        figure = style.fixed_figure(thrust.height_in(transfer), "\n".join(heading), above_in=0.4)
        thrust.draw(figure, transfer, polished)
        yield self._picture("thrust", figure)
        if polished:
            yield from listings.burns(polished)
        yield self._picture("basis", flight.basis(transfer))

    def mass_budget(self) -> Iterator[Part]:
        if budgets := budget.itemise(self.run):
            yield budget.tabulate(budgets)
            yield self._picture("mass_budget", budget.draw(budgets, self._title))

    def missed_thrust(self) -> Iterator[Part]:
        if (run := self.run).outages is not None and run.polished:
            yield " ".join(missed_thrust.describe(run))
            days, title = run.config["outage"]["days"], phrases.journey(run)
            yield self._picture("outages", outages.draw(run.outages, run.polished, days, title))

    def grid(self) -> Iterator[Part]:
        best, title = self.run.best, self._title
        yield {
            "Statistics over the grid": facts.statistics(self.run.summary),
            "What stopped the infeasible cells": facts.causes(best),
        }
        if not self._has_cells:
            return
        if MASS.column in best:
            yield self._map("porkchop", maps.porkchop(best, title, self.run.refined))
        if "v_inf_km_s" in best:
            yield self._map("launch_energy", maps.launch_energy(best, title))
        yield from self._failures()
        yield self._map("revolutions", maps.revolutions(best, title))
        if "nc" in best:
            yield self._map("spline_size", maps.spline_size(best, title))

    def _failures(self) -> Iterator[Part]:
        best, summary = self.run.best, self.run.summary
        if "peak_limit_ratio" in best and maps.short_of_thrust(best).any():
            picture = self._map("thrust_needed", maps.thrust_needed(best, self._title))
            if summary["format_version"] < 2 or summary["thrust_limit"] != "enforced":
                picture.caption += UPPER_BOUND
            yield picture
        if "limited_by" in best and best["limited_by"].isin(text.LIMITS.keys() - {"thrust"}).any():
            yield self._map("limited_by", maps.limited_by(best, self._title))

    @property
    def _has_cells(self) -> bool:
        return self.run.summary["delta_v_min_km_s"] is not None

    @property
    def _title(self) -> str:
        return _title(self.run, self.run.summary["method"])

    def _picture(self, name: str, figure: Figure) -> document.Picture:
        path = self.figures / f"{name}.{self.settings.format}"
        return document.publish(figure, path, CAPTIONS[name])

    def _map(self, name: str, figure: Figure) -> document.Picture:
        picture = self._picture(name, figure)
        picture.frame = hover.map_frame(figure)
        return picture
