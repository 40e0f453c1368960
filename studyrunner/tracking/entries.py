"""What MLflow is told about a run or a sweep, with no MLflow in it."""

import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from studyrunner.runs import storage
from studyrunner.settings import flattened

State = Literal["RUNNING", "FINISHED", "FAILED", "KILLED"]


@dataclass(frozen=True)
class Entry:
    name: str
    directory: Path | None  # remembers the MLflow run's id, so that logging twice adds no twin
    state: State = "RUNNING"
    sweep: Path | None = None
    params: dict[str, str] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    artifacts: list[Path] = field(default_factory=list)
    began: float = field(default_factory=time.time)  # the recorder may lag by seconds

    def ended(self, error: BaseException) -> "Entry":
        """The same run, cut short."""
        if isinstance(error, KeyboardInterrupt):
            return replace(self, state="KILLED")
        return replace(self, state="FAILED", tags=self.tags | {"error": str(error)})


def sweep_entry(directory: Path) -> Entry:
    """The parent of a sweep's runs."""
    name = f"sweep {directory.parent.name}/{directory.name}"
    return Entry(name, directory, tags={"directory": str(directory)})


def started_entry(directory: Path, sweep: Path | None) -> Entry:
    study = storage.read_json(directory / storage.STUDY)
    settings = {key: value for key, value in study["config"].items() if key != "tracking"}
    params = {key: str(value) for key, value in flattened(settings).items() if value is not None}
    params |= {key: study[key] for key in ("origin", "target", "method")}
    tags = {"command": study["command"], "directory": str(directory)}
    return Entry(study["name"], directory, sweep=sweep, params=params, tags=tags)


def finished_entry(directory: Path, sweep: Path | None) -> Entry:
    entry = started_entry(directory, sweep)
    summary = storage.read_json(directory / storage.SUMMARY)
    del summary["format_version"]
    best = summary["best"] or {}
    tags = {f"best.{key}": str(best[key]) for key in ("departure", "tof_days") if best}
    if summary["failures"]:
        tags["error"] = "\n".join(summary["failures"])
    paths = [directory / name for name in (storage.STUDY, *storage.RESULTS)]
    return replace(
        entry,
        state="FAILED" if summary["failures"] else "FINISHED",
        tags=entry.tags | tags,
        began=entry.began - summary["wall_seconds"],
        metrics={key: value for key, value in summary.items() if isinstance(value, int | float)},
        artifacts=[path for path in paths if path.exists()],
    )
