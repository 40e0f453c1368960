"""The parameters, tags and metrics of a run or a sweep, built without importing MLflow."""

import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from studyrunner.runs import storage
from studyrunner.settings import flattened

State = Literal["RUNNING", "FINISHED", "FAILED", "KILLED"]
BEST_KEYS = ("departure", "tof_days", "revolutions")


@dataclass(frozen=True)
class Entry:
    name: str
    directory: Path | None  # keeps the MLflow run's id, so that logging again updates that run
    state: State = "RUNNING"
    sweep: Path | None = None
    params: dict[str, str] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    artifacts: list[Path] = field(default_factory=list)
    began: float = field(default_factory=time.time)  # the recorder may lag by seconds

    def ended(self, error: BaseException) -> "Entry":
        """This entry after an exception: killed by an interrupt, or else failed."""
        if isinstance(error, KeyboardInterrupt):
            return replace(self, state="KILLED")
        return replace(self, state="FAILED", tags=self.tags | {"error": str(error)})

    def completed(self, failures: list[str]) -> "Entry":
        """This entry after the study has ended: finished, or failed if any attempt did."""
        if failures:
            return replace(self, state="FAILED", tags=self.tags | {"error": "\n".join(failures)})
        return replace(self, state="FINISHED")


def sweep_entry(directory: Path) -> Entry:
    """The parent of a sweep's runs."""
    name = f"sweep {directory.parent.name}/{directory.name}"
    return Entry(name, directory, tags={"directory": str(directory)})


def finished_sweep_entry(directory: Path) -> Entry:
    """The sweep's parent run, with the state and the comparison found in its directory."""
    entry, comparison = sweep_entry(directory), directory / storage.COMPARISON
    entry = replace(entry, artifacts=[comparison] if comparison.is_dir() else [])
    if (directory / storage.SWEEP_END).exists():
        failures = storage.read_json(directory / storage.SWEEP_END)["failures"]
    else:  # it was cut short, unless it has format 1, which lacks that file
        paths = [study.parent / storage.SUMMARY for study in directory.glob(f"*/{storage.STUDY}")]
        summaries = [storage.read_json(path) for path in paths if path.exists()]
        if len(summaries) < len(paths) or any(each["format_version"] > 1 for each in summaries):
            return replace(entry, state="KILLED")
        failures = [why for summary in summaries for why in summary["failures"]]
    return entry.completed(failures)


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
    tags = {f"best.{key}": str(best[key]) for key in BEST_KEYS if best}
    winners = {f"best.{kind}": summary.get(f"best_{kind}") for kind in ("body", "sequence")}
    tags |= {key: name for key, name in winners.items() if name}
    numbers = {key: value for key, value in summary.items() if isinstance(value, int | float)}
    paths = [directory / name for name in (storage.STUDY, *storage.RESULTS)]
    return replace(
        entry,
        tags=entry.tags | tags,
        began=entry.began - summary["wall_seconds"],
        metrics=numbers | (_best_metrics(best) if best else {}),
        artifacts=[path for path in paths if path.exists()],
    ).completed(summary["failures"])


def _best_metrics(best: dict[str, Any]) -> dict[str, float]:
    """The best transfer's dates as metrics too, since MLflow cannot sort or plot tags by value."""
    return {
        "best_departure_jd": float(pd.Timestamp(best["departure"]).to_julian_date()),
        "best_tof_days": best["tof_days"],
        "best_revolutions": best["revolutions"],
    }
