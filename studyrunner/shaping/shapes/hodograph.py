"""The hodographic shape: each velocity component is a sum of basis functions.

The first three functions of a component go to its boundary conditions, which leaves a path that
is linear in x. Velocities in x are per unit of τ, and x holds, in order:

    departure velocity (3) | free coefficients: radial, transverse, axial | mean transverse speed
    | r₀, z₀, r_f, z_f | arrival velocity (3) | θ₀, N, the angle to sweep
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from studyrunner.astro.units import Array
from studyrunner.errors import StudyError
from studyrunner.shaping.problem import Transfers
from studyrunner.shaping.shapes.family import Ends, Guess, kernels
from studyrunner.shaping.shapes.functions import parse_function
from studyrunner.shaping.shapes.quadrature import Rule, gauss

COMPONENTS = ("radial", "transverse", "axial")
FREE, MEAN_SPEED, MODES = slice(3, -11), -11, slice(-3)
_THETA_0, _REVOLUTIONS = -3, -2
_PANELS = 10  # of the optimiser's Gauss rule: 60 nodes by default, where the paper has 51

_WAVE = "2*pi*(N+0.5)*t"
# Table 1 of the paper: the radial and transverse functions, which are alike, then the axial.
_BASES = [
    (
        "1 t t^2 t*sin(pi*t) t*cos(pi*t)",
        f"cos({_WAVE}) t^3*cos({_WAVE}) t^3*sin({_WAVE}) t^4*cos({_WAVE}) t^4*sin({_WAVE})",
    ),
    (
        "1 t t^2 t*sin(2*pi*t) t*cos(2*pi*t)",
        "cos(pi*t) t*cos(pi*t) t*sin(pi*t) t^6*cos(pi*t) t^6*sin(pi*t)",
    ),
    ("1 t t^2 t*sin(2*pi*t) t*cos(2*pi*t)", "cos(pi*t) t^5 t^6 t^6*cos(pi*t) t^6*sin(pi*t)"),
    (
        "1 t sin(pi*t) t*sin(2*pi*t) t*cos(2*pi*t)",
        "cos(pi*t) t^2 t^3 t^3*cos(pi*t) t^3*sin(pi*t)",
    ),
]


@dataclass(frozen=True)
class Hodograph:
    functions: tuple[tuple[str, ...], ...]  # of each component, as text

    pieces = 1
    enforces_limit = is_sized = False
    linkages = ()
    kernel_module = "hodographic"

    @property
    def free(self) -> int:
        return sum(len(component) - 3 for component in self.functions)

    @property
    def label(self) -> str:
        if not is_published(self.functions):
            return "Hodographic, custom basis"
        return "High-order hodographic" if self.free else "Low-order hodographic"

    @property
    def slug(self) -> str:
        slug = "hodographic" if self.free else "hodographic-low"
        return slug if is_published(self.functions) else f"{slug}-custom"

    @property
    def parameters(self) -> dict[str, int]:
        return {}

    @property
    def band(self) -> int:
        return 3 * math.ceil((self.free + 4) / 3)

    def mesh_levels(self) -> list["Hodograph"]:
        return [self]

    def single_noise(self, transfers: Transfers) -> Array:
        """It has no kernel in single precision, which cannot hold its stiff angle condition."""
        return np.full(len(transfers), np.inf)

    def rule(self, points: int) -> Rule:
        return gauss(_PANELS, points)

    def tables(self, transfers: Transfers, rule: Rule, launch: bool) -> Iterator[tuple[Any, Any]]:
        for rows, revolutions in _by_revolutions(transfers.revolutions):
            yield rows, _tables(self, rule, launch, revolutions)

    def bounds(self, transfers: Transfers) -> tuple[Array, Array]:
        upper = np.full((len(transfers), 3), np.inf)
        return -upper, upper

    def ends(self, transfers: Transfers, x: Array) -> Ends:
        at_rest = self.low_order(transfers)[:, None, :3]
        scale = np.ones_like(at_rest) / transfers.duration[:, None, None]
        return Ends(np.arange(3)[None], at_rest, scale)

    def low_order(self, transfers: Transfers) -> Array:
        """x with no free coefficient used. The kernels solve for the mean transverse speed."""
        start, end = transfers.start, transfers.end
        velocities = np.stack([start[:, 3:], end[:, 3:]]) * transfers.duration[:, None]
        velocities[..., 1] *= [start[:, 0], end[:, 0]]
        unknown = np.zeros((len(transfers), self.free + 1))
        places = np.hstack([start[:, [0, 2]], end[:, [0, 2]]])
        turns = np.column_stack([start[:, 1], transfers.revolutions, end[:, 1] - start[:, 1]])
        return np.hstack([velocities[0], unknown, places, velocities[1], turns])

    def fit(self, transfers: Transfers, guess: Guess) -> Array:
        rule = gauss(_PANELS, 3)
        x, wanted = self.low_order(transfers), guess(transfers, rule.tau)
        wanted[..., 1] = wanted[..., 0] * np.gradient(wanted[..., 1], rule.tau, axis=1)
        for rows, tables in self.tables(transfers, rule, launch=False):
            modes = np.moveaxis(tables.modes[..., [0, 3, 5]], 1, 0).reshape(x.shape[1] - 3, -1)
            missing = wanted[rows].reshape(len(rows), -1) - x[rows, MODES] @ modes
            fitted = slice(3, tables.mean_speed + 1)
            x[rows, fitted] = missing @ np.linalg.pinv(modes[fitted])
        return x

    def move(self, transfers: Transfers, x: Array) -> Array:
        moved = self.low_order(transfers)
        moved[:, FREE] = x[:, FREE]
        return moved

    def path(self, x: Array, tau: Array, derivatives: int = 2) -> Array:
        path = np.empty((3, len(x), len(tau), 3))
        for rows, revolutions in _by_revolutions(x[:, _REVOLUTIONS]):
            local = np.einsum("nk,tkcd->dntc", x[rows, MODES], self.modes(tau, revolutions))
            (r, r1, _), (_, speed, speed1) = local[..., 0], local[..., 1]
            theta = x[rows, _THETA_0, None] + self._swept(x[rows], tau, revolutions)
            local[..., 1] = theta, speed / r, (speed1 - r1 * speed / r) / r
            path[:, rows] = local
        return path[: derivatives + 1]

    def trace(self, coefficients: Array, tau: Array, leg: int) -> Array:
        return self.path(coefficients[None], tau)[:, 0]

    def breaks(self, coefficients: Array) -> Array:
        return np.array([[0.0, 1.0]])

    def basis(self, coefficients: Array, tau: Array) -> dict[str, Array]:
        revolutions = int(coefficients[_REVOLUTIONS])
        return {
            f"{name.capitalize()} velocity": _function_table(texts, tau, revolutions)[1]
            for name, texts in zip(COMPONENTS, self.functions, strict=True)
        }

    def modes(self, tau: Array, revolutions: int) -> Array:
        """Per entry of x, each component's (position, velocity, its slope): (τ, entry, 3, 3)."""
        modes = np.zeros((len(tau), self.free + 11, 3, 3))
        free = 3
        for c, texts in enumerate(self.functions):
            table = _function_table(texts, tau, revolutions) @ _elimination(texts, revolutions, c)
            leaving, arriving, mean, *others = table.transpose(2, 1, 0)
            modes[:, c, c], modes[:, c - 3, c] = leaving, arriving
            for mode in others:
                modes[:, free, c], free = mode, free + 1
            if COMPONENTS[c] == "transverse":
                modes[:, -8, c] = mean
            else:  # the mean velocity is the difference of the two positions
                modes[:, c // 2 - 7, c], modes[:, c // 2 - 5, c] = [1, 0, 0] - mean, mean
        return modes

    def check(self, revolutions: int) -> None:
        """Raise StudyError unless the basis can meet the boundary conditions."""
        self.modes(np.zeros(1), revolutions)

    def _swept(self, x: Array, tau: Array, revolutions: int) -> Array:
        """∫a/r from 0 to each τ: the one integral that has no closed form."""
        edges, place = np.unique(np.append(tau, np.linspace(0, 1, 257)), return_inverse=True)
        rule, widths = gauss(1, 3), np.diff(edges)
        modes = self.modes((edges[:-1, None] + widths[:, None] * rule.tau).ravel(), revolutions)
        rate = (x[:, MODES] @ modes[:, :, 1, 1].T) / (x[:, MODES] @ modes[:, :, 0, 0].T)
        steps = rate.reshape(len(x), len(widths), -1) @ rule.weights * widths
        return np.cumsum(np.pad(steps, [(0, 0), (1, 0)]), axis=1)[:, place[: len(tau)]]


def _by_revolutions(revolutions: Any) -> Iterator[tuple[Any, int]]:
    return ((np.flatnonzero(revolutions == n), int(n)) for n in np.unique(revolutions))


def _function_table(texts: tuple[str, ...], tau: Array, revolutions: int) -> Array:
    return np.stack([parse_function(text).table(tau, revolutions) for text in texts], axis=-1)


@lru_cache(maxsize=256)
def _elimination(texts: tuple[str, ...], revolutions: int, component: int) -> Array:
    """From (first value, last value, integral, free coefficients) to all the coefficients."""
    integral, value, _ = _function_table(texts, np.linspace(0, 1, 1009), revolutions)
    conditions = np.eye(len(texts))
    conditions[:3] = value[0], value[-1], integral[-1]
    where = f"the {COMPONENTS[component]} basis [{', '.join(texts)}] with N={revolutions}"
    if np.linalg.matrix_rank(conditions[:3, :3], tol=1e-9) < 3:
        raise StudyError(
            f"The first three functions of {where} cannot meet the boundary conditions: their "
            "values at both ends and their integrals must be independent. Start with three that "
            "can, such as 1, t, t^2."
        )
    if np.linalg.matrix_rank(value, rtol=1e-10) < len(texts):
        raise StudyError(f"A function of {where} is zero or repeats the others. Remove it.")
    return np.linalg.inv(conditions).astype(float)


@lru_cache(maxsize=256)
def _tables(hodograph: Hodograph, rule: Rule, launch: bool, revolutions: int) -> Any:
    modes = hodograph.modes(rule.tau, revolutions)
    local = np.ascontiguousarray(modes.reshape(len(modes), -1, 9)[..., [0, 1, 2, 4, 5, 6, 8]])
    members = tuple(
        np.flatnonzero(modes[:, :, c].any(axis=(0, 2))).astype(np.uint64) for c in range(3)
    )
    first, last, mean_speed = 0 if launch else 3, hodograph.band, hodograph.free + 3
    held, ends = np.arange(last) > mean_speed, np.array([0])
    return kernels(hodograph).HodographTables(
        rule.weights, first, last, rule.tau, held, ends, local, members, mean_speed
    )


def is_published(functions: tuple[tuple[str, ...], ...]) -> bool:
    """Whether this is one of the paper's bases, of high or low order, however it is spelt."""
    given = [list(map(parse_function, component)) for component in functions]
    return any(
        given == [list(map(parse_function, each.split()[:count])) for each in (plane, plane, axial)]
        for plane, axial in _BASES
        for count in (3, 5)
    )
