"""Which runs belong together, and labels that tell them apart."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from studyrunner.report import phrases, text
from studyrunner.report.comparison.outcomes import Outcome, outcomes
from studyrunner.report.measures import Measure, measure_of_runs
from studyrunner.runs.run import Run
from studyrunner.settings import flattened

LONGEST_VALUE = 24
MOST_GRID_KEYS = 2


@dataclass(frozen=True)
class Setting:
    """A setting in which a run differs from others, and how its label words it."""

    value: Any
    words: str


@dataclass(frozen=True)
class Entry:
    run: Run
    settings: dict[str, Setting] = field(
        default_factory=dict
    )  # those that the method's label omits
    repeat: int = 0  # numbers the runs that nothing else tells apart

    def variant(self, without: Iterable[str] = ()) -> str:
        return ", ".join(each.words for key, each in self.settings.items() if key not in without)

    @property
    def label(self) -> str:
        repeat = f"run {self.repeat}" if self.repeat else ""
        return "; ".join(filter(None, [self.run.summary["method"], self.variant(), repeat]))

    def short_label(self, others: Iterable["Entry"]) -> str:
        """The label, without the method if all the others share it."""
        method = self.run.summary["method"]
        is_common = all(other.run.summary["method"] == method for other in others)
        return self.label.removeprefix(f"{method}; ") if is_common else self.label


@dataclass(frozen=True)
class Group:
    """The runs between one pair of bodies, in the order given."""

    origin: str
    target: str
    entries: list[Entry]

    @property
    def grids_differ(self) -> bool:
        return len({entry.run.summary["grid"]["sha256"] for entry in self.entries}) > 1

    @property
    def measure(self) -> Measure:
        return measure_of_runs(entry.run for entry in self.entries)

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return outcomes([entry.run for entry in self.entries])


def group_runs(runs: Sequence[Run]) -> list[Group]:
    routes: dict[tuple[str, str], list[Run]] = {}
    for run in runs:
        routes.setdefault((run.summary["origin"], run.summary["target"]), []).append(run)
    return [Group(*route, _entries(members, runs)) for route, members in routes.items()]


def names_of(groups: Sequence[Group]) -> list[str]:
    several_origins = len({group.origin for group in groups}) > 1
    return [f"{g.origin} to {g.target}" if several_origins else g.target for g in groups]


def _entries(runs: Sequence[Run], everyone: Sequence[Run]) -> list[Entry]:
    entries = [Entry(run, _distinctions(run, runs, everyone)) for run in runs]
    # Grids follow from other settings too, so they are named only where nothing else differs.
    labelled_grids = {(entry.label, entry.run.summary["grid"]["sha256"]) for entry in entries}
    if len(labelled_grids) > len({entry.label for entry in entries}):
        entries = [Entry(entry.run, entry.settings | _grid(entry.run, runs)) for entry in entries]
    labels = [entry.label for entry in entries]
    return [
        replace(entry, repeat=labels[: n + 1].count(label)) if labels.count(label) > 1 else entry
        for n, (entry, label) in enumerate(zip(entries, labels, strict=True))
    ]


def _distinctions(run: Run, runs: Sequence[Run], everyone: Sequence[Run]) -> dict[str, Setting]:
    """The settings in which `run` differs from other runs, beyond those in its method's label."""

    def sharing(key: str, among: Sequence[Run]) -> list[Run]:
        return [other for other in among if other.summary[key] == run.summary[key]]

    family = run.config["method"]["name"]
    comparable = {
        **dict.fromkeys(["thruster", "launch"], everyone),
        "route": [other for other in everyone if _small_bodies(other) == _small_bodies(run)],
        "refine": [other for other in everyone if other.summary["refinement"]],
        "polish": sharing("thrust_limit", everyone),
        "method": sharing("method", runs),
        "solver": [other for other in everyone if other.config["method"]["name"] == family],
        "origin": runs,
        "target": runs,
    }
    found = _mission(run, everyone) | _stops(run, everyone)
    if run.summary["refinement"] and len(comparable["refine"]) < len(everyone):
        found["refine"] = Setting(True, "refined")
    for group, others in comparable.items():
        if run.config.get(group) and any(other is run for other in others):
            keys = _keys(group, run, others)
            found |= {key: each for key, each in keys.items() if key not in phrases.PHRASES}
    found.pop("route.stops", None)  # each stop's own keys say it more briefly
    return found


def _small_bodies(run: Run) -> list[str]:
    return run.route_settings.small_body_names


def _stops(run: Run, runs: Sequence[Run]) -> dict[str, Setting]:
    """The keys of each stop in which runs along the same bodies differ."""
    names, found = run.route.names, {}
    peers = [other.route_settings.listed_stops for other in runs if other.route.names == names]
    for number, stop in enumerate(run.route_settings.listed_stops):
        for key, value in stop.model_dump(mode="json", exclude={"body"}).items():
            if len({getattr(peer[number], key) for peer in peers if number < len(peer)}) > 1:
                shown = "none" if value is None else phrases.show(value).removesuffix("T00:00:00")
                words = f"{text.short(names[number + 1], 20)} {key}={shown}"
                found[f"route.stops.{number}.{key}"] = Setting(value, words)
    return found


def _mission(run: Run, runs: Sequence[Run]) -> dict[str, Setting]:
    found, missions = {}, [phrases.settings(other) for other in runs]
    for key, value in phrases.settings(run).items():
        values = [other.get(key) for other in missions]
        told = {str(each) if phrases.is_notable(key, each) else "" for each in values}
        is_swept = all(isinstance(each, int | float) for each in values)
        if len(told) > 1 and (is_swept or phrases.is_notable(key, value)):
            found[key] = Setting(value, phrases.phrase(key, value))
        elif len(told) > 1 and key == "route.flybys":
            found[key] = Setting(value, "no flyby")
    return found


def _keys(group: str, run: Run, runs: Sequence[Run]) -> dict[str, Setting]:
    """The keys of a group that differ, as KEY=VALUE. A value too long for a legend is numbered."""
    own, sections = run.config[group], [r.config[group] for r in runs if r.config.get(group)]
    option = phrases.option(own)
    peers = [flattened(section) for section in sections if phrases.option(section) == option]
    found = {group: Setting(option, f"{group}={option}")} if len(peers) < len(sections) else {}
    for key, value in flattened(own).items():
        shown, values = phrases.show(value), [phrases.show(p[key]) for p in peers if key in p]
        if len(set(values)) > 1:
            is_short = max(map(len, values)) <= LONGEST_VALUE
            words = f"{group}.{key}" + (f"={shown}" if is_short else _number(shown, values))
            found[f"{group}.{key}"] = Setting(value, words)
    return found


def _grid(run: Run, runs: Sequence[Run]) -> dict[str, Setting]:
    own, grids = run.summary["grid"], [other.summary["grid"] for other in runs]
    if all(grid["sha256"] == own["sha256"] for grid in grids):
        return {}
    alike = [grid["sha256"] for grid in grids if grid["kind"] == own["kind"]]
    if len(alike) == len(grids) and 0 < len(keys := _keys("grid", run, runs)) <= MOST_GRID_KEYS:
        return keys
    number = _number(own["sha256"], alike) if len(set(alike)) > 1 else ""
    return {"grid": Setting(own["sha256"], f"{own['kind']} grid{number}")}


def _number(value: str, values: Sequence[str]) -> str:
    return f" {list(dict.fromkeys(values)).index(value) + 1}"
