"""Every constant that steers the search, with what it does and where its value came from.

Costs are in canonical units, where 0.01 is 300 m/s. A smoothing is the ε of core/objective.py, as a
share of a typical thrust. A descent that starts at a smoothing of 1 forgets the detail of its
initial guess, and one that starts near its last smoothing stays in the same basin.
"""

from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

from studyrunner.shaping.shapes import guesses
from studyrunner.shaping.shapes.family import Guess
from studyrunner.shaping.shapes.guesses import Drift, Perturbed
from studyrunner.shaping.shapes.meshes import MeshOptions


class Start(NamedTuple):
    """An initial guess, and the smoothing at which its descent begins."""

    guess: Guess
    smoothing: float


class Precision(NamedTuple):
    """How far a descent under limits goes."""

    smoothing: float  # at its end
    steps: int  # of the quadrature, in each knot span
    tolerance: float  # on the Newton decrement, relative to the cost
    iterations: int = 1_000_000  # at most, and never more than solver.max_iterations


@dataclass(frozen=True)
class FixedMeshOptions:
    """Found by trial on the paper's fine grids, as the quickest that keep their statistics."""

    # Every attempt begins from the first of these. solver.starts says how many more are tried.
    starts: tuple[Start, ...] = (
        Start(guesses.spiral, 1.0),
        Start(guesses.spiral, 0.01),
        Start(guesses.steady, 0.01),
        Start(guesses.hermite, 0.01),
        Start(Perturbed(guesses.steady, ahead=2.5), 1.0),
        Start(guesses.paper, 0.01),
        Start(Perturbed(guesses.steady, ahead=-2.5), 1.0),
        Start(Perturbed(guesses.steady, outward=-0.7), 0.01),
        Start(Perturbed(guesses.spiral, outward=0.4, ahead=-1.5, half_waves=2), 0.01),
        Start(Perturbed(guesses.spiral, outward=-0.4, ahead=1.5, half_waves=2), 0.01),
        Start(guesses.paper, 1.0),
        Start(Perturbed(guesses.steady, outward=0.8), 0.01),
    )
    level_smoothing: float = 0.1  # The first smoothing on the next finer mesh,
    warm_smoothing: float = 0.001  # and from a solution that is already near its minimum.

    # A coarse solve only has to tell which minimum it is in, and about how low that is.
    coarse_points: int = 3  # Gauss points in each knot span. Two gave no gain in time.
    coarse_nodes: int = 15  # It has at least this many in all, however few the spans.
    coarse_smoothing: float = 0.01
    coarse_tolerance: float = 1e-4
    # It runs in single precision if its smoothing is this many times the rounding noise. Below
    # that, the descent never settles.
    least_smoothing_over_noise: float = 5.0
    single_precision: bool = True
    # A result that costs this many times its coarse figure dives at the Sun between the coarse
    # nodes. It is solved again from these starts, on the full quadrature.
    sun_dive_ratio: float = 3.0
    sun_dive_starts: tuple[Start, ...] = (Start(guesses.hermite, 0.01), Start(guesses.steady, 0.01))

    # Pruning. Each ratio is an attempt's ΔV over the best of its cell.
    probe_share: float = 0.1  # These cheapest guesses of a cell go first, to set the rest a cutoff.
    could_win: float = 1.7  # Up to this, another minimum of the attempt could win the cell.
    could_win_coarsest: float = 4.0  # The same on the first mesh, which overrates many revolutions.
    worth_sharing: float = 1.03  # Up to this, it is a warm start for its neighbours.
    worth_finishing: float = 1.01  # Up to this, it is solved to full precision.

    # On few spans, a warm start may trail by more: by this many times the step in the best cost
    # from one cell to the next. With two, 4 cells of Mercury's grid stayed over 1 % too costly.
    steps_to_catch_up: float = 4.0
    most_steepness_margin: float = 0.3  # But by no more than this share.

    new_minimum_gain: float = 2e-4  # A smaller relative gain is the same minimum found again,
    same_shape: float = 0.03  # as is a shape with no coefficient further off than this.
    # From this many knot spans on, minima lie so close in cost that a start in every other cell
    # finds them, and a coarse solve is enough to tell them apart.
    many_spans: int = 15
    # Three cells in a row share a minimum if no coefficient's second difference is above this.
    smooth_shape: float = 0.02
    cost_ripple: float = 3e-3  # The relative noise in the cost from cell to cell.


@dataclass(frozen=True)
class ContinuationOptions:
    """For limited flights. Found by trial on the reference problems and random orbits of
    benchmarks/auto.py, as the quickest that stay within 1 % of a far larger spline.
    """

    # The relaxed solve, with no thrust limit and on the smallest mesh.
    relaxed: Precision = Precision(smoothing=0.03, steps=3, tolerance=3e-3, iterations=30)
    relaxed_smoothing: float = 0.3  # Its first smoothing, and that of the next solve under limits.
    relaxed_penalty_weight: float = 8.0  # Enough for the linkages, whose multipliers are near 1.
    # The cheapest share of a group's guesses is solved first. The rest give up once they are sure
    # to end above probe_factor × the best of those + probe_margin.
    probe_share: float = 0.1
    probe_factor: float = 2.0
    probe_margin: float = 0.1

    # The coarse solve under limits, on each mesh level.
    coarse: Precision = Precision(smoothing=2e-2, steps=4, tolerance=3e-4, iterations=60)
    neighbour_smoothing: float = 0.1  # The first smoothing from another cell's solution,
    warm_smoothing: float = 0.04  # and from the candidate's own, on another mesh or other dates.

    # A mesh stops growing once a level gains less than settled_gain × merit + least_absolute_gain.
    settled_gain: float = 5e-3
    least_absolute_gain: float = 3e-5  # 1 m/s
    least_settled_spans: int = 28  # On fewer spans it goes on, as a small gain may be chance.
    hopeless_burn: float = 3.5  # It also stops at this ΔV over exhaust speed: 97 % of the mass.
    hopeless_scale: float = inf  # On a map it stops at a thrust scale too: see `MapOptions`.
    # With a vehicle the merit also holds the mass left on the ground, so gains are measured against
    # at most this share of the exhaust speed, which is a usual propellant fraction.
    launcher_gain_scale: float = 0.12

    # When a candidate is pruned.
    first_level_error: float = 2.5  # Its first merit may be too high by this factor.
    future_gain: float = 1.5  # Later, it may yet gain this many times what its last level gained.
    pruning_margin: float = 0.005  # It stays while it could come this near to its cell's best,
    negligible_cost: float = 1e-4  # unless that best costs under 3 m/s, which ends the search.
    same_minimum: float = 0.08  # Two candidates whose path signatures are this near are one.
    clear_gain: float = 4e-3  # A smaller relative difference may be that of the meshes alone.


@dataclass(frozen=True)
class FinalSolveOptions:
    """Found by trial on the problems of benchmarks/auto.py and benchmarks/hardware.py."""

    precise: Precision = Precision(smoothing=8e-4, steps=8, tolerance=2e-5)
    # A small smoothing can lose its way along a flat valley that a larger one follows. So a result
    # that costs `lost_ratio` times its coarse merit is solved again like this.
    fallback: Precision = Precision(smoothing=6e-3, steps=16, tolerance=1e-4, iterations=80)
    lost_ratio: float = 1.006

    # A shape may exceed the limit between the optimiser's nodes, and is then repaired.
    repairs: int = 3
    first_throttle: float = 0.9998  # The first solve keeps this far inside the thrust limit.
    most_throttling: float = 0.03  # One repair lowers the throttle by at most this share.
    small_overshoot: float = 1.5e-3  # Less is cheaper to throttle away than to add nodes for.
    most_density: int = 4  # The nodes are doubled up to this many times their first number.
    far_from_feasible: float = 2.0  # From this thrust scale on, one repair is accurate enough.
    # An infeasible transfer gets this penalty weight, so that its thrust scale is the least.
    infeasible_penalty_weight: float = 300.0


@dataclass(frozen=True)
class TankOptions:
    """For tank.py. Found by trial on the missions of benchmarks/budget.py."""

    most_solves: int = 8  # after the first. The secant method usually needs three or four.
    most_idle_solves: int = 3  # that bring no gain
    tolerance_ratio: float = 4.0  # The tank is filled to this many times a solve's tolerance.
    smoothing_ratio: float = 5.0  # Each solve starts one step of the continuation above its end.


@dataclass(frozen=True)
class AdaptiveMeshOptions:
    """Found by trial on the random orbits and the maps of benchmarks/auto.py."""

    # The first is the guess for the relaxed solve. solver.starts says how many are tried in all.
    starts: tuple[Start, ...] = (
        Start(Drift(), 1.0),
        Start(Drift(0.0, 0.4), 0.1),
        Start(Drift(0.6, 1.0), 0.1),
        Start(guesses.spiral, 1.0),
        Start(Perturbed(Drift(), ahead=1.5), 0.1),
        Start(Perturbed(Drift(), ahead=-1.5), 0.1),
        Start(guesses.steady, 0.1),
        Start(Perturbed(guesses.spiral, outward=0.4, ahead=-1.5, half_waves=2), 0.1),
        Start(Perturbed(guesses.spiral, outward=-0.4, ahead=1.5, half_waves=2), 0.1),
        Start(guesses.hermite, 0.1),
        Start(Perturbed(guesses.steady, outward=-0.7), 0.1),
        Start(Perturbed(guesses.steady, outward=0.8), 0.1),
    )
    first_wave: float = 1.1  # Attempts whose relaxed cost is within this of the least go first.
    # The others follow if their relaxed cost is below relaxed_error × their cell's best merit
    # + relaxed_margin, which allows for the error of the small mesh.
    relaxed_error: float = 1.4
    relaxed_margin: float = 0.03
    close_second: float = 1.003  # An attempt this near to its cell's best gets a final solve too.


@dataclass(frozen=True)
class MapOptions:
    """The options that change for a large tile under limits, whose cells help each other.

    Found by trial on tiles of the maps of benchmarks/maps.py, as the quickest whose cells stay
    within 1 % of the same cells alone.
    """

    least_cells: int = 150  # Fewer have too few seeds to fill the lanes, and gain no time.
    seed_reach: int = 2  # Every cell is this many steps from a seed at most: 1 in 13 is a seed.
    seed_starts: int = 2  # Each seed tries this many of the other guesses, in rotation.
    # A shape is no warm start for a cell where the two bodies together have moved further on.
    largest_step_rad: float = 2.0
    contender_margin: float = 0.02  # A branch is solved if it could come this near to the best.
    # A warm start begins this many mesh levels back, so that each cell finds its own size. With
    # one, meshes could only grow from cell to cell, and with none they stayed too small.
    levels_back: int = 2
    # This costs up to 0.1 % of the propellant, and saves two thirds of a long flight's final solve.
    precise: Precision = Precision(smoothing=3e-3, steps=8, tolerance=1e-4)
    hopeless_scale: float = 4.0  # Beyond it, the largest meshes would take most of a map's time.


@dataclass(frozen=True)
class PatternOptions:
    """How a pattern search moves and when it ends. Gains are relative to the cost."""

    last_step: float | tuple[float, ...]  # It ends once no step is longer than this.
    most_rounds: int
    gain_to_keep_step: float  # After a smaller gain, the step is halved.


class Selection(NamedTuple):
    """Which candidates of a route's cell go on to the next stage.

    They are the best `per_stop` × stops of those whose merit is below within × the best + margin.
    """

    per_stop: int
    within: float
    margin: float


@dataclass(frozen=True)
class RouteOptions:
    """Found by trial on the flown, the seeded ballistic and the spiral routes of
    benchmarks/routes.py.
    """

    # The ballistic scan proposes this many schedules for each stop.
    proposals: int = 16
    # Their meshes get this many times the spans of other guesses. On fewer, following a fast conic
    # takes more thrust than the whole route needs, and the good schedules are pruned.
    # The later factors are for schedules on which a finer mesh saves over 300 m/s.
    conic_spans: tuple[float, ...] = (2.0, 3.0, 4.5)
    conic_mesh_error: float = 0.01
    scan_error: float = 0.01  # Added to the scan's cost, as the measure for the first smoothing.
    conic_smoothing: float = 0.3
    conic_precision: Precision = Precision(smoothing=0.03, steps=3, tolerance=3e-3, iterations=40)

    conics_under_limits: Selection = Selection(per_stop=5, within=2.0, margin=0.02)
    # If the best conic costs under this, 100 m/s, the lattice has little to gain and is skipped.
    ballistic_cost: float = 3.4e-3
    lattice_in_windows: bool = False  # whether `find_dates` tries it too, from each window's cell
    cheap_cost: float = 0.05  # Conics under this, 1.5 km/s, are solved before the lattice.
    conic_lead: float = 0.6  # So are those under this share of its best relaxed cost.
    # The others go on if they cost at most this many times the best, plus 1 km/s.
    conic_error: tuple[float, float] = (1.05, 0.034)
    spirals_under_limits: Selection = Selection(per_stop=24, within=3.0, margin=0.01)
    on_finer_mesh: Selection = Selection(per_stop=10, within=2.0, margin=0.02)
    to_the_end: Selection = Selection(per_stop=5, within=1.4, margin=0.01)

    least_cells: int = 12  # So many neighbours make a map, whose final solve `MapOptions` eases.

    # Smoothing puts a price on coasting, which shortens a flight whose length is free. So the last
    # solve with free dates has less of it.
    last_dates: Precision = Precision(smoothing=2e-3, steps=4, tolerance=5e-5, iterations=60)

    neighbour_ratio: float = 1.03  # A neighbour's route that is at most this much costlier is tried
    other_path: float = 0.16  # if its signature differs from the cell's own by this much.


@dataclass(frozen=True)
class SearchOptions:
    fixed_mesh: FixedMeshOptions = FixedMeshOptions()
    adaptive_mesh: AdaptiveMeshOptions = AdaptiveMeshOptions()
    map: MapOptions = MapOptions()
    route: RouteOptions = RouteOptions()
    meshes: MeshOptions = MeshOptions()
    continuation: ContinuationOptions = ContinuationOptions()
    final_solve: FinalSolveOptions = FinalSolveOptions()
    tank: TankOptions = TankOptions()

    def for_one_cell(self) -> "SearchOptions":
        """Single precision would save it a millisecond, and double the time of compiling."""
        return replace(self, fixed_mesh=replace(self.fixed_mesh, single_precision=False))

    def for_map(self, has_forced_coast: bool) -> "SearchOptions":
        """A forced coast keeps the usual final solve: more smoothing would let thrust through."""
        precise = self.final_solve.precise if has_forced_coast else self.map.precise
        return replace(
            self,
            continuation=replace(self.continuation, hopeless_scale=self.map.hopeless_scale),
            final_solve=replace(self.final_solve, precise=precise),
        )
