"""A finished survey, and each of its finalists as a run of its own."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from studyrunner.ephemeris.readers import names
from studyrunner.errors import StudyError
from studyrunner.routes.route import Route
from studyrunner.routes.settings import Direct
from studyrunner.runs import storage
from studyrunner.runs.choosing import Departure
from studyrunner.runs.polished import Polished
from studyrunner.runs.results import Results
from studyrunner.runs.run import Run
from studyrunner.runs.transfer import Transfer
from studyrunner.textfiles.spreadsheets import unguarded

DIRECT = "direct"


def sequence_name(planets: tuple[str, ...]) -> str:
    return "-".join(planets) or DIRECT


def sequence_planets(name: str) -> list[str]:
    return [] if name == DIRECT else name.split("-")


@dataclass(frozen=True, eq=False)
class Share(Results):
    """One finalist's rows of a survey's tables."""

    rank: int
    name: str

    @cached_property
    def _study(self) -> dict[str, Any]:
        """As if it had been studied alone."""
        study = storage.read_json(self.directory / storage.STUDY)
        if (route := study["config"].get("route", {})).get("flybys") == "auto":
            route |= Direct().model_dump(include={"max_flybys", "planets", "finalists"})
            route["flybys"] = sequence_planets(self.name)
            return study
        told = {
            key: study["config"]["target"][key] for key in ("path", "dynamics", "frame", "centre")
        }
        study["config"]["target"] = {"kind": "file", "name": self.name} | told
        return study | {"target": self.name}

    @cached_property
    def best(self) -> pd.DataFrame:
        return self._own(storage.BEST)

    @cached_property
    def refined(self) -> pd.DataFrame | None:
        return self._own(storage.REFINED) if (self.directory / storage.REFINED).exists() else None

    def _own(self, name: str) -> pd.DataFrame:
        table = self._read_csv(name)
        return table[table["rank"] == self.rank].drop(columns=["rank", "name"])


@dataclass(frozen=True, eq=False, repr=False)
class Finalist(Share, Run):
    """It can be exported and polished like any run."""


@dataclass(frozen=True, eq=False, repr=False)
class Survey(Run):
    """A run over a catalogue. Its transfers are those of its best body: see docs/surveys.md."""

    nouns: ClassVar = "body", "bodies"  # as in summary.json's keys `best_body` and `bodies`

    @property
    def winner(self) -> str | None:
        """The name of the best candidate, if any is feasible."""
        return self.summary[f"best_{self.nouns[0]}"]

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """One row for each candidate, best first."""
        table = self._read_csv(storage.RANKING)
        return table.assign(name=unguarded(table["name"]))

    @property
    def attempts(self) -> pd.DataFrame:  # type: ignore[override]
        raise StudyError("A survey keeps no attempts. See its ranking, or a finalist's own study.")

    @cached_property
    def polished(self) -> Polished | None:
        return self.finalist().polished if self.summary["polish"] else None

    def transfer(self, departure: Departure = None, tof_days: float | None = None) -> Transfer:
        return self.finalist().transfer(departure, tof_days)

    def finalist(self, name: str | int | None = None, *, rank: int | None = None) -> Finalist:
        """By its name, number or designation, or by its rank. With neither, the best."""
        entry = self._entry(name, rank)
        summary = self.summary | {
            "name": f"{entry['slug']}-{self.summary['name']}",
            "target": entry["name"],
            "polish": self.summary["polish"] if entry["rank"] == 1 else None,
            "best": entry["best"],
        }
        return Finalist(self.directory, summary, entry["rank"], entry["name"])

    def _entry(self, name: str | int | None, rank: int | None) -> dict[str, Any]:
        found = self.summary["survey"]["finalists"]
        if not found:
            raise StudyError("This survey has no finalist. ranking.csv says why, for each body.")
        if rank is not None:
            found = [entry for entry in found if entry["rank"] == rank]
        if name is not None:
            literal = [entry for entry in found if entry["name"] == str(name)]
            wanted = {names.key(each) for each in names.spellings(str(name))} - {""}
            found = literal or [
                entry
                for entry in found
                if wanted & set(map(names.key, names.aliases(entry["name"])))
            ]
            if len(found) > 1:
                ranks = " and ".join(str(entry["rank"]) for entry in found)
                raise StudyError(f"{name!r} names the finalists of rank {ranks}. Choose by rank.")
        if not found:
            raise StudyError(
                f"No finalist {_describe_choice(name, rank)}. They are the rows of ranking.csv "
                "whose stage is finalist. For any other body, run its own study with target=file."
            )
        return found[0]


@dataclass(frozen=True, eq=False, repr=False)
class SequenceSurvey(Survey):
    """A run with route.flybys=auto. Its route and its transfers are those of its best sequence."""

    nouns: ClassVar = "sequence", "sequences"

    @cached_property
    def front(self) -> pd.DataFrame:
        """The flights that beat every shorter one, of any sequence, shortest first."""
        return self._read_csv(storage.FRONT)

    @cached_property
    def route(self) -> Route:
        return Share(self.directory, 1, self.ranking["name"][0]).route

    def finalist(self, name: str | int | None = None, *, rank: int | None = None) -> Finalist:
        """Any sequence that was flown, by its name or its rank. With neither, the best."""
        entry = self._entry(name, rank)
        summary = self.summary | {
            "name": self.summary["name"].replace("via-auto", f"via-{entry['name']}", 1),
            "grid": self.summary["grid"] | {"lattice": False},  # its flights have free dates
            "polish": self.summary["polish"] if entry["rank"] == 1 else None,
            "best": entry["best"],
        }
        return Finalist(self.directory, summary, entry["rank"], entry["name"])

    def _entry(self, name: str | int | None, rank: int | None) -> dict[str, Any]:
        survey = self.summary["survey"]
        wanted = name is not None and sequence_name(tuple(re.findall(r"\w+", str(name).lower())))
        for entry in [*survey["finalists"], *survey["others"]]:
            if wanted in (False, entry["name"]) and rank in (None, entry["rank"]):
                return entry
        raise StudyError(
            f"No sequence that was flown {_describe_choice(name, rank)}. Choose a row of "
            "ranking.csv that has a command. For any other, run its own study with route.flybys."
        )


def _describe_choice(name: str | int | None, rank: int | None) -> str:
    asked = {f"is named {name!r}": name, f"has rank {rank}": rank}
    return " and ".join(words for words, value in asked.items() if value is not None)


def chosen(run: Run, name: str | int | None = None, rank: int | None = None) -> Run:
    """The run itself, or the finalist of a survey that is meant."""
    if isinstance(run, Survey):
        return run.finalist(name, rank=rank)
    if (name, rank) != (None, None):
        raise StudyError(f"{run.directory} holds no survey, so it has no finalists to choose from.")
    return run
