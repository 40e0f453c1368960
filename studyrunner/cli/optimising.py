"""The objective for sweepers that choose their own jobs, such as Optuna's."""

import logging
from pathlib import Path
from typing import Any

import pandas as pd
from omegaconf import DictConfig

from studyrunner.composition.composer import Composer
from studyrunner.composition.overrides import typed_in
from studyrunner.errors import StudyError
from studyrunner.runs.ranking import cost
from studyrunner.study.sweep import Job

RESULTS = "optimization_results.yaml"  # the sweeper writes it
INFEASIBLE = 1e6  # a cost above that of any transfer, in km/s or kg
MOST_THRUST_RATIO = 1e3  # caps the penalty, so that it stays finite

logging.getLogger("optuna.storages").setLevel(logging.WARNING)  # silences its own greeting


def is_optimising(hydra: DictConfig) -> bool:
    return not hydra.sweeper._target_.endswith(".BasicSweeper")


def defaults(configs: Composer, composed: DictConfig) -> list[str]:
    """Overrides that make the objective a plain mass, and the trials repeatable."""
    sweeper = composed.hydra.sweeper
    if sweeper.get("storage"):
        raise StudyError(
            "Leave out hydra.sweeper.storage. The sweep's directory keeps the trials: to go on, "
            "repeat the command with that hydra.sweep.dir and a larger hydra.sweeper.n_trials."
        )
    words = []
    if "direction" in sweeper:
        if _direction(sweeper) not in ("minimize", "maximize"):
            raise StudyError("There is one objective. Leave out hydra.sweeper.direction.")
        if _models_mass(configs, composed):
            words.append("hydra.sweeper.direction=maximize")
    if sweeper.get("sampler", {}).get("seed", 0) is None:
        words.append("hydra.sweeper.sampler.seed=0")
    return words


def objective(job: Job, sweeper: DictConfig) -> float:
    """The job's cost, negated if the sweeper maximises, so that the better transfer wins."""
    return -_cost(job) if _direction(sweeper) == "maximize" else _cost(job)


def conclude(jobs: list[Job], directory: Path) -> str:
    """A line on the best trial. If none is feasible, the sweeper's result file is removed."""
    winner = min(jobs, key=_cost)
    if not (winner.run and (best := winner.run.summary["best"])):
        (directory / RESULTS).unlink(missing_ok=True)
        return "No trial is feasible. Widen the ranges, or raise hydra.sweeper.n_trials."
    mass = f"{best['final_mass_kg']:.1f} kg delivered, " if "final_mass_kg" in best else ""
    mass = f"net mass {best['net_mass_kg']:.1f} kg, {mass}" if "net_mass_kg" in best else mass
    return f"Best trial: {winner.label}: {mass}ΔV {best['delta_v_km_s']:.3f} km/s"


def _cost(job: Job) -> float:
    """An infeasible trial is penalised by the thrust that it lacks, which guides the sampler."""
    summary: dict[str, Any] = job.run.summary if job.run else {}
    if summary.get("best"):
        return float(cost(pd.DataFrame([summary["best"]])).iloc[0])
    ratio = (summary.get("closest") or {}).get("peak_limit_ratio") or MOST_THRUST_RATIO
    return INFEASIBLE * min(max(ratio, 1.0), MOST_THRUST_RATIO)


def _direction(sweeper: DictConfig) -> str:
    direction = sweeper.get("direction", "minimize")
    return str(getattr(direction, "name", direction))


def _models_mass(configs: Composer, composed: DictConfig) -> bool:
    kinds = {composed.spacecraft.kind}
    chosen = typed_in(composed.hydra).get("spacecraft")
    if chosen and chosen.is_sweep_override():
        options = chosen.sweep_string_iterator()
        kinds = {configs.compose([f"spacecraft={option}"]).spacecraft.kind for option in options}
    if "ideal" in kinds and len(kinds) > 1:
        raise StudyError(
            "spacecraft=ideal has no mass, so it cannot compete with one that has. Optimise each "
            "in a sweep of its own."
        )
    return "ideal" not in kinds
