"""Which runs belong together, and labels that tell them apart."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from studyrunner.report import facts
from studyrunner.runs.run import Run

LONGEST_VALUE = 24


@dataclass(frozen=True)
class Entry:
    run: Run
    variant: str  # what else than its method's label sets it apart; may be empty
    repeat: int = 0  # counts runs that nothing else tells apart

    @property
    def label(self) -> str:
        repeat = f"run {self.repeat}" if self.repeat else ""
        return "; ".join(filter(None, [self.run.summary["method"], self.variant, repeat]))


@dataclass(frozen=True)
class Group:
    """The runs between one pair of bodies, in the order given."""

    origin: str
    target: str
    entries: list[Entry]

    @property
    def grids_differ(self) -> bool:
        return len({entry.run.summary["grid"]["sha256"] for entry in self.entries}) > 1


def group_runs(runs: Iterable[Run]) -> list[Group]:
    routes: dict[tuple[str, str], list[Run]] = {}
    for run in runs:
        routes.setdefault((run.summary["origin"], run.summary["target"]), []).append(run)
    return [Group(*route, _entries(members)) for route, members in routes.items()]


def _entries(runs: Sequence[Run]) -> list[Entry]:
    entries = [Entry(run, ", ".join(_distinctions(run, runs))) for run in runs]
    labels = [entry.label for entry in entries]
    return [
        replace(entry, repeat=labels[: n + 1].count(label)) if labels.count(label) > 1 else entry
        for n, (entry, label) in enumerate(zip(entries, labels, strict=True))
    ]


def _distinctions(run: Run, runs: Sequence[Run]) -> list[str]:
    """The settings of `run` that another run has otherwise, and that its label does not show."""
    same_family = [r for r in runs if r.config["method"]["name"] == run.config["method"]["name"]]
    same_label = [r for r in runs if r.summary["method"] == run.summary["method"]]
    rivals = {"method": same_label, "solver": same_family, "origin": runs, "target": runs}
    return [
        *(phrase for phrase in _phrases(run) if not all(phrase in _phrases(r) for r in runs)),
        *(word for group, others in rivals.items() for word in _settings(group, run, others)),
        *_grid(run, runs),
    ]


def _phrases(run: Run) -> list[str]:
    refinement = run.summary["refinement"]
    return facts.spacecraft(run) + ([f"refined to nc={refinement['nc']}"] if refinement else [])


def _settings(group: str, run: Run, runs: Sequence[Run]) -> list[str]:
    """As they would be typed. A value too long for a legend gets a number instead."""
    own, sections = run.config[group], [other.config[group] for other in runs]
    peers = [section for section in sections if _option(section) == _option(own)]
    words = [f"{group}={_option(own)}"] if len(peers) < len(sections) else []
    for key, value in own.items():
        shown, values = _show(value), [_show(peer.get(key)) for peer in peers]
        if len(set(values)) > 1:
            is_short = max(map(len, values)) <= LONGEST_VALUE
            words.append(f"{group}.{key}" + (f"={shown}" if is_short else _number(shown, values)))
    return words


def _grid(run: Run, runs: Sequence[Run]) -> list[str]:
    own, grids = run.summary["grid"], [other.summary["grid"] for other in runs]
    if all(grid["sha256"] == own["sha256"] for grid in grids):
        return []
    alike = [grid["sha256"] for grid in grids if grid["kind"] == own["kind"]]
    return [f"{own['kind']} grid{_number(own['sha256'], alike) if len(set(alike)) > 1 else ''}"]


def _option(section: Mapping[str, Any]) -> Any:
    return section.get("kind", section.get("name"))


def _show(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _number(value: str, values: Sequence[str]) -> str:
    return f" {list(dict.fromkeys(values)).index(value) + 1}"
