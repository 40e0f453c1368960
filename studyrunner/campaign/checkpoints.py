"""Solved chunks on disk, from which an interrupted study goes on."""

import json
import shutil
import time
import zipfile
from dataclasses import fields
from pathlib import Path

import numpy as np

from studyrunner.campaign.chunks import Chunk
from studyrunner.runs import storage
from studyrunner.shaping.problem import Solutions


class Checkpoints:
    def __init__(self, directory: Path, started: float, round_name: str = "") -> None:
        """`started` is when this invocation began, by `time.perf_counter`."""
        self._directory, self._invoked = directory, started
        self._folder = directory / storage.CHUNKS / round_name
        self._folder.mkdir(exist_ok=True)
        self.done: set[int] = set()  # chunks with failed attempts are tried again
        earlier_seconds = 0.0
        for path in self._folder.glob("*.npz"):
            try:
                chunk, wall_seconds = _read(path)
            except (zipfile.BadZipFile, EOFError, KeyError, ValueError):
                continue  # the file is damaged, so its chunk is solved again
            earlier_seconds = max(earlier_seconds, wall_seconds)
            if not chunk.errors:
                self.done.add(chunk.number)
        self._started = started - earlier_seconds

    @property
    def wall_seconds(self) -> float:
        """The time spent on the study, including that before any interruptions."""
        return time.perf_counter() - self._started

    @property
    def has_rounds(self) -> bool:
        return any(self._folder.glob("*/*.npz"))

    def within(self, round_name: str) -> "Checkpoints":
        """The checkpoints of one round of a survey. All rounds add to the same wall time."""
        inner = Checkpoints(self._directory, self._invoked, round_name)
        self._started = inner._started = min(self._started, inner._started)
        return inner

    def save(self, chunk: Chunk) -> None:
        with storage.atomically(self._path(chunk.number)) as scratch, scratch.open("wb") as file:
            np.savez(
                file,
                winners=chunk.winners,
                shapes=chunk.shapes,
                errors=json.dumps(chunk.errors).encode(),
                wall_seconds=self.wall_seconds,
                **vars(chunk.solutions),
            )

    def load(self, number: int) -> Chunk:
        return _read(self._path(number))[0]

    def discard(self) -> None:
        shutil.rmtree(self._folder)

    def _path(self, number: int) -> Path:
        return self._folder / f"{number:07d}.npz"


def _read(path: Path) -> tuple[Chunk, float]:
    with path.open("rb") as file, np.load(file) as stored:
        solutions = Solutions(**{field.name: stored[field.name] for field in fields(Solutions)})
        errors = {int(row): why for row, why in json.loads(stored["errors"].item()).items()}
        chunk = Chunk(int(path.stem), solutions, stored["winners"], stored["shapes"], errors)
        return chunk, float(stored["wall_seconds"])
