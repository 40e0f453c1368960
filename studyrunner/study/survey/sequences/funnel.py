"""The funnel for sequences: four stages, each costlier for a sequence and each with fewer of them.

Every sequence gets a lower bound from its orbits. Those that pass get the ballistic scan in every
window. The screen then flies the real spacecraft in a few windows of the promising ones, with a
thinned search. The best of those are the finalists, which are screened on all launch dates and
get the whole search on their best ones.

The scan sees only flights that need little thrust. So it never prunes a short sequence, nor one
that adds a flyby to a leader which needs much.
"""

import logging

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.campaign.rounds import Found
from studyrunner.shaping.groups import place_in_group
from studyrunner.shaping.problem import LEAST_INFEASIBLE_RANK, Integers, Mask
from studyrunner.study.survey.sequences.candidates import with_one_more
from studyrunner.study.survey.sequences.front import Front
from studyrunner.study.survey.sequences.search import WindowSearch

log = logging.getLogger(__name__)


class SequenceFunnel:
    """Its arrays have a place for every sequence."""

    def __init__(self, search: WindowSearch) -> None:
        self._search, self._plan, self._rounds = search, search.plan, search.rounds
        self._options, self._wanted = (
            self._plan.options.sequences,
            self._plan.config.route.finalists,
        )
        self._flybys = np.array([*map(len, self._plan.sequences)])
        self._is_short = self._flybys <= self._options.always_screened
        windows, count = self._plan.partition.windows, len(self._flybys)
        self._windows = windows.reshape(-1, 2, 2)
        self._band = np.arange(len(self._windows)) % windows.shape[1]
        self._scanned = np.full((count, len(self._windows)), np.nan)  # the scan's costs
        self._screened = np.zeros(self._scanned.shape, bool)
        self._is_solved = np.zeros(count, bool)  # in full
        self._front, self.flights = Front(search), Found.none()

    def run(self) -> None:
        is_possible = np.array(self._plan.obstacles) == ""
        self._scan(np.flatnonzero(is_possible & self._is_short))
        self._screen(np.flatnonzero(is_possible & self._is_short))
        self._scan(
            np.flatnonzero(is_possible & ~self._is_short & (self._plan.bound < self._cutoff))
        )
        while len(promising := self._promising()):
            self._screen(promising)
        self._screen_short_flights()
        # Following the front may improve a sequence enough to make it a finalist.
        while len(numbers := self.finalists[~self._is_solved[self.finalists]]):
            self._solve_in_full(numbers)
            if self._plan.partition.is_free:
                log.info("Following the best flights to other flight times.")
                with self._rounds.shown(2 * len(self._plan.partition.limits_days)):
                    self.flights = self._front.extend(self.flights)

    @property
    def ballistic_cost(self) -> Array:
        """The least that the scan found: infinite if nothing, and NaN if it did not run."""
        return self._scanned.min(axis=1)

    @property
    def is_screened(self) -> Mask:
        return np.asarray(self._screened.any(axis=1))

    @property
    def finalists(self) -> Integers:
        return self._leaders().cells.body

    def distinct_flights(self) -> Found:
        """The best of each sequence and interval of launch dates, and the flights of the front."""
        kept = self.flights[np.union1d(self._interval_winners(), self._front.leaders(self.flights))]
        # The direct flight stays even without a shape, so that the tables are never empty.
        return kept[np.isfinite(kept.solutions.rank()) | (kept.cells.body == 0)]

    def _interval_winners(self) -> Integers:
        partition, flights = self._plan.partition, self.flights
        interval = partition.interval_of(self._search.days(flights))
        return flights.solutions.winners(flights.cells.body * len(partition.intervals) + interval)

    def _leaders(self) -> Found:
        """Best first. Where too few can be flown, those that come closest fill the places."""
        best = self.flights.best_of_each_body()
        rank = best.solutions.rank()
        return best[np.argsort(rank, kind="stable")[: min(self._wanted, np.isfinite(rank).sum())]]

    @property
    def _cutoff(self) -> float:
        """The cost that a sequence must beat to be a finalist."""
        costs = self._leaders().solutions.rank()
        is_full = len(costs) == self._wanted and costs[-1] < LEAST_INFEASIBLE_RANK
        return costs[-1] if is_full else np.inf

    def _scan(self, numbers: Integers) -> None:
        if len(numbers):
            log.info(f"Scanning {len(numbers):,} sequence(s) for ballistic flights.")
            with self._rounds.shown(len(numbers) * len(self._windows)):
                self._scanned[numbers] = self._search.scan(numbers, self._windows)

    def _promising(self) -> Integers:
        """The long sequences that should be screened, and have not been yet."""
        options, plan, leaders = self._options, self._plan, self._leaders()
        scanned = np.flatnonzero(~self._is_short & ~np.isnan(self.ballistic_cost))
        order = scanned[np.argsort(self.ballistic_cost[scanned], kind="stable")]
        flown = leaders[leaders.solutions.rank() < LEAST_INFEASIBLE_RANK]
        places = np.flatnonzero(np.isin(order, flown.cells.body))
        depth = options.depth * min(max(places.max(initial=0), self._wanted), 4 * self._wanted)
        is_wanted = np.arange(len(order)) < depth + options.depth_extra
        if not len(flown) or flown.solutions.delta_v[0] > options.much_thrust:
            for number in leaders.cells.body[: options.leaders_extended]:
                longer = with_one_more(plan.sequences[number], plan.planets)
                is_wanted |= np.array([plan.sequences[each] in longer for each in order], bool)
        is_open = ~self.is_screened[order] & (plan.bound[order] < self._cutoff)
        return np.sort(order[is_wanted & is_open])

    def _screen(self, numbers: Integers) -> None:
        """Each in its best windows by the scan, and in one of the longest, which spirals need.

        With one flyby or none the search is cheap, and it takes every other one of those.
        """
        log.info(f"Screening {len(numbers):,} sequence(s).")
        chosen = np.zeros_like(self._screened)
        longest = np.flatnonzero(self._band == self._band.max())
        for number in numbers:
            costs = self._scanned[number]
            best = np.argsort(costs, kind="stable")[: self._options.windows_screened]
            chosen[number, best[np.isfinite(costs[best])]] = True
            chosen[number, longest[costs[longest].argmin()]] = True
            chosen[number, longest[::2]] |= self._flybys[number] <= 1
        self._screen_windows(chosen)

    def _screen_short_flights(self) -> None:
        """Seed the front: in each band the scan's best, and those with one flyby or none."""
        chosen, costs = np.zeros_like(self._screened), np.nan_to_num(self._scanned, nan=np.inf)
        for band in range(self._band.max()):
            in_band = np.where(self._band == band, costs, np.inf)
            window, least = in_band.argmin(axis=1), in_band.min(axis=1)
            is_seed = self._flybys <= 1
            is_seed[np.argsort(least, kind="stable")[: self._options.front.seeds]] = True
            is_seed &= np.isfinite(self._scanned[np.arange(len(window)), window])
            is_seed &= self._band[window] == band
            chosen[is_seed, window[is_seed]] = True
        if chosen.any():
            log.info("Screening shorter flights.")
            self._screen_windows(chosen)

    def _screen_windows(self, chosen: Mask) -> None:
        numbers, windows = np.nonzero(chosen & ~self._screened)
        self._screened |= chosen
        with self._rounds.shown(len(numbers)):
            self._add(self._search.screen(numbers, self._windows[windows]))

    def _solve_in_full(self, numbers: Integers) -> None:
        """Screen every interval of launch dates, and give the best ones the whole search."""
        search, partition = self._search, self._plan.partition
        log.info(f"Solving {len(numbers):,} finalist(s) in full.")
        intervals, most = partition.intervals, self._options.intervals_solved
        pairs = numbers.repeat(len(intervals)), np.tile(intervals, (len(numbers), 1, 1))
        with self._rounds.shown(len(numbers) * (len(intervals) + most + 1)):
            if len(intervals) > most:
                self._add(search.screen(*pairs))
                best = self.flights[self._interval_winners()]
                place = place_in_group(best.solutions.rank(), best.cells.body)
                best = best[np.isin(best.cells.body, numbers) & (place < most)]
                pairs = best.cells.body, self._around(best)
            self._add(search.solve(*pairs))
            # The best flight may have stopped at the edge of its window.
            best = self.flights[np.isin(self.flights.cells.body, numbers)].best_of_each_body()
            best = best[np.isfinite(best.solutions.rank())]
            self._add(search.move(best, self._around(best)))
        self._is_solved[numbers] = True

    def _around(self, flights: Found) -> Array:
        partition = self._plan.partition
        return partition.around(self._search.days(flights), partition.longest_days)

    def _add(self, found: Found) -> None:
        self.flights = Found.joined([self.flights, found])
