"""The files of a run directory, and how they are written so that a crash loses nothing."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from studyrunner import interrupts
from studyrunner.errors import StudyError
from studyrunner.runs.identity import require_same

FORMAT_VERSION = 3

SWEEP = "multirun.yaml"  # Hydra writes it into the directory that holds a sweep's runs
SWEEP_END = "sweep.json"  # written when all its jobs have been tried: their failures
COMPARISON = "comparison"
STUDY = "study.json"  # written first: what this directory is for
CHUNKS = "chunks"  # removed once every attempt is in the tables
ATTEMPTS = "attempts.parquet"
BEST = "best.csv"
SHAPES = "shapes.parquet"
REFINED = "refined.csv"
REFINED_SHAPES = "refined_shapes.parquet"
LAUNCH_DAYS = "launch_days.csv"
TRAJECTORY = "trajectory.csv"
LEGS = "legs.csv"
POLISHED = "polished.csv"
POLISHED_TRAJECTORY = "polished_trajectory.csv"
POLISHED_LEGS = "polished_legs.csv"
BURNS = "burns.csv"
OUTAGES = "outages.csv"
RANKING = "ranking.csv"
FRONT = "front.csv"
SUMMARY = "summary.json"  # written last: the results are whole
REPORT = "report.html"
FIGURES = "figures"
POLISH = (POLISHED, POLISHED_TRAJECTORY, POLISHED_LEGS, BURNS, OUTAGES)
RESULTS = (
    ATTEMPTS,
    BEST,
    SHAPES,
    REFINED,
    REFINED_SHAPES,
    LAUNCH_DAYS,
    TRAJECTORY,
    LEGS,
    *POLISH,
    RANKING,
    FRONT,
    SUMMARY,
    REPORT,
    FIGURES,
)


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Give a scratch path that replaces `path` once it is whole and on the disk."""
    scratch = path.with_name(f".{path.name}.part")
    try:
        yield scratch
        interrupts.raise_if_interrupted()
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_json(path: Path, content: dict[str, Any]) -> None:
    text = json.dumps({"format_version": FORMAT_VERSION} | content, indent=2, allow_nan=False)
    with atomically(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


def read_json(path: Path) -> dict[str, Any]:
    """Read one of a run's JSON files, if this release understands its format."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        newer = content["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError) as error:
        raise StudyError(f"{path} is damaged, or studyrunner did not write it.") from error
    if newer:
        raise StudyError(
            f"{path} has format_version {content['format_version']}, and this studyrunner reads "
            f"version {FORMAT_VERSION}. Upgrade studyrunner to open it."
        )
    return content


def is_finished(directory: Path) -> bool:
    """Whether nothing is left to solve."""
    return (directory / SUMMARY).exists() and not (directory / CHUNKS).exists()


@contextmanager
def claimed(directory: Path, study: dict[str, Any]) -> Iterator[None]:
    """Hold `directory` for one study: it must be new, or hold the same `study['identity']`."""
    if (directory / SWEEP).exists():
        raise StudyError(f"{directory} holds a sweep. Give the run a directory of its own.")
    if (directory / STUDY).exists():
        _require_same(directory, study)  # even the lock would leave a trace
    directory.mkdir(parents=True, exist_ok=True)
    lock = FileLock(directory / ".lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise StudyError(
            f"Another study is running in {directory}. Wait for it, or choose another directory."
        ) from None
    try:
        if (directory / STUDY).exists():
            _require_same(directory, study)
        elif taken := [name for name in (CHUNKS, *RESULTS) if (directory / name).exists()]:
            raise StudyError(
                f"{directory} already holds {', '.join(taken)}, which this study would "
                "overwrite. Choose another directory."
            )
        else:
            write_json(directory / STUDY, study)
        yield
    finally:
        lock.release()


def _require_same(directory: Path, study: dict[str, Any]) -> None:
    require_same(directory / STUDY, read_json(directory / STUDY), study, is_finished(directory))


def version_of(directory: Path) -> str:
    """The studyrunner that began a run."""
    return read_json(directory / STUDY)["identity"]["version"]
