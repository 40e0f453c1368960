"""The figures and the self-contained page of one run."""

import json
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from matplotlib.figure import Figure

from studyrunner.report import document, facts, hover, text
from studyrunner.report.figures import curves, flight, maps, style
from studyrunner.report.settings import ReportSettings
from studyrunner.runs import storage
from studyrunner.runs.advice import advice
from studyrunner.runs.opportunities import best_opportunities
from studyrunner.runs.run import Run

TRAJECTORY_HEIGHT_IN = 4.7
CAPTIONS = {
    "porkchop": "The least ΔV of each cell over all revolution counts. The star is the best "
    "cell, and numbers mark the other opportunities.",
    "thrust_needed": "The peak thrust of the shape found in each cell, over the available thrust. "
    "It is an upper bound on the thrust needed: another shape may need much less.",
    "final_mass": "The mass delivered by the best attempt of each cell.",
    "revolutions": "The number of whole revolutions in the best attempt of each cell.",
    "least_delta_v": "The lower envelope of the porkchop, and the revolutions that give it.",
    "pareto": "The cells that no other cell beats in both ΔV and peak acceleration.",
    "trajectory": "The transfer seen from ecliptic north (heliocentric, ECLIPJ2000), with the "
    "osculating orbits at departure and arrival. Arrows grow with the thrust acceleration.",
    "thrust": "Thrust acceleration in cylindrical components about the ecliptic pole, "
    "with the limit and the mass where the spacecraft has them.",
    "basis": "The functions from which the transfer is shaped.",
}


def write_report(run: Run, settings: ReportSettings) -> None:
    """Write figures/ and report.html into the run's directory."""

    def publish(name: str, figure: Figure, is_map: bool = False) -> document.Picture:
        path = run.directory / storage.FIGURES / f"{name}.{settings.format}"
        picture = document.publish(figure, path, CAPTIONS[name])
        picture.frame = hover.map_frame(figure) if is_map else None
        return picture

    with style.paper_style():
        map_pictures = [publish(*named, is_map=True) for named in _maps(run)]
        trade_offs = [publish(*named) for named in _trade_offs(run)]
        flight_pictures = [publish(*named) for named in _flight(run)]
    document.write_page(
        run.directory / storage.REPORT,
        "report.html",
        summary=run.summary,
        setup=facts.setup(run),
        alerts=[*facts.alerts(run), *advice(run)],
        headline=facts.headline(run.summary),
        transfer=facts.transfer(run.summary),
        statistics=facts.statistics(run.summary),
        tables=list(_tables(run)),
        maps=map_pictures,
        trade_offs=trade_offs,
        flight=flight_pictures,
        cells=hover.packed_cells(run.best),
        configuration=json.dumps(run.config, indent=2, ensure_ascii=False),
        ephemeris=json.dumps(run.summary["ephemeris"], indent=2, ensure_ascii=False),
    )


def draw_transfer(
    run: Run, path: Path, departure: str | date | None = None, tof_days: float | None = None
) -> None:
    """Draw the path and thrust of the best transfer, or of a chosen cell, into one file."""
    transfer = run.transfer(departure, tof_days)
    heights_in = TRAJECTORY_HEIGHT_IN, flight.thrust_height_in(transfer)
    with style.paper_style():
        figure = style.new_figure(sum(heights_in))
        above, below = figure.subfigures(2, squeeze=False, height_ratios=heights_in)[:, 0]
        flight.trajectory(above, transfer, run.summary)
        flight.thrust(below, transfer)
        style.heading(figure, _title(run, transfer.method.shape.label), flight.headline(transfer))
        document.save(figure, Path(path))


def _title(run: Run, method: str) -> str:
    route = text.route(run.summary)
    return (" · " if len(route + method) < 62 else "\n").join([route, method])


def _maps(run: Run) -> Iterator[tuple[str, Figure]]:
    title = _title(run, run.summary["method"])
    yield "porkchop", maps.porkchop(run.best, title, run.refined)
    if run.summary["closest"]:
        yield "thrust_needed", maps.thrust_needed(run.best, title)
    if run.summary["delta_v_min_km_s"] is not None:
        if "final_mass_kg" in run.best:
            yield "final_mass", maps.final_mass(run.best, title)
        yield "revolutions", maps.revolutions(run.best, title)


def _trade_offs(run: Run) -> Iterator[tuple[str, Figure]]:
    if run.summary["delta_v_min_km_s"] is not None:
        title = _title(run, run.summary["method"])
        yield "least_delta_v", curves.least_delta_v(run.best, title)
        yield "pareto", curves.pareto(run.best, title)


def _flight(run: Run) -> Iterator[tuple[str, Figure]]:
    if not (run.summary["best"] or run.summary["closest"]):
        return
    transfer = run.transfer()
    heading = _title(run, transfer.method.shape.label), flight.headline(transfer)

    figure = style.new_figure(TRAJECTORY_HEIGHT_IN)
    flight.trajectory(figure, transfer, run.summary)
    yield "trajectory", style.heading(figure, *heading)

    figure = style.new_figure(flight.thrust_height_in(transfer))
    flight.thrust(figure, transfer)
    yield "thrust", style.heading(figure, *heading)

    yield "basis", flight.basis(transfer)


def _tables(run: Run) -> Iterator[document.Table]:
    leaders = best_opportunities(run.best, maps.OPPORTUNITIES)
    if len(leaders):
        yield facts.transfers_table(leaders, "Distinct launch opportunities on the grid")
    if run.refined is not None and len(run.refined):
        method = run.summary["refinement"]["method"]
        caption = f"After refinement ({method}; departure and time of flight free)"
        yield facts.transfers_table(run.refined, caption)
