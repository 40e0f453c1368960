"""The ephemerides of the bodies: approximate ones for the screen, exact ones for finalists."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from studyrunner.astro.elements import from_states, to_states
from studyrunner.ephemeris import batch_propagation
from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.catalogues import CONIC, load_rows
from studyrunner.ephemeris.proximity import CapturedError
from studyrunner.errors import StudyError
from studyrunner.runs.stages import Stage
from studyrunner.shaping.problem import Integers
from studyrunner.study.survey.settings import CatalogueSettings


class Bodies:
    """Bodies are known by their catalogue rows. One that cannot be propagated goes into `lost`."""

    def __init__(
        self, settings: CatalogueSettings, entries: pd.DataFrame, span_et_s: tuple[float, float]
    ) -> None:
        self._settings, self._entries = settings, entries
        self._nodes_et_s = batch_propagation.node_times(*span_et_s)
        self.rough: dict[int, batch_propagation.Osculating] = {}
        self.exact: dict[int, Body] = {}
        self.lost: dict[int, tuple[Stage, str]] = {}

    def load_roughly(self, rows: Integers) -> Integers:
        if len(wanted := rows[~np.isin(rows, [*self.rough, *self.lost])]):
            self._propagate(wanted)
        return self._kept(rows)

    def _propagate(self, rows: Integers) -> None:
        some = self._entries.iloc[rows]
        conics, epochs_et_s = some[list(CONIC)].to_numpy(), some["epoch_et_s"].to_numpy()
        if self._settings.dynamics == "two_body":
            paths, times = conics[:, None], epochs_et_s[:, None]
        else:
            paths = batch_propagation.propagate(to_states(conics), epochs_et_s, self._nodes_et_s)
            times = np.broadcast_to(self._nodes_et_s, paths.shape[:2])
            grazing = np.flatnonzero(np.isnan(paths[:, 0, 0]))
            for number in grazing[np.isin(rows[grazing], self.load_exactly(rows[grazing]))]:
                paths[number] = from_states(self.exact[rows[number]].states(self._nodes_et_s))
        for row, name, epochs, path in zip(rows, some["name"], times, paths, strict=True):
            if row not in self.lost:
                self.rough[row] = batch_propagation.Osculating(name, epochs, path, {})

    def load_exactly(self, rows: Integers) -> Integers:
        if wanted := {*rows.tolist()} - self.exact.keys() - self.lost.keys():
            for row, body in load_rows(self._settings.file, wanted).items():
                try:
                    if isinstance(body, StudyError):
                        raise body
                    body.states(self._nodes_et_s)
                    self.exact[row] = body
                except StudyError as error:
                    stage = Stage.IMPACT if isinstance(error, CapturedError) else Stage.UNREADABLE
                    self.lost[row] = stage, str(error)
        return self._kept(rows)

    def _kept(self, rows: Iterable[int]) -> Integers:
        return np.array([row for row in rows if row not in self.lost], np.int64)
