"""Composite quadrature rules on [0, 1]."""

from dataclasses import dataclass
from functools import cache
from math import ceil

import numpy as np
from numpy.polynomial import legendre

from studyrunner.astro.units import Array


@dataclass(frozen=True, eq=False)
class Rule:
    """Each rule is made once, so that tables can be cached by its identity."""

    tau: Array
    weights: Array


@cache
def gauss(panels: int, points: int) -> Rule:
    return _composite(panels, *legendre.leggauss(points))


@cache
def lobatto(panels: int, points: int) -> Rule:
    """Has nodes on the panels' edges, where a spline's thrust tends to peak."""
    polynomial = legendre.Legendre.basis(points - 1)
    nodes = np.concatenate([[-1.0], polynomial.deriv().roots().real, [1.0]])
    rule = _composite(panels, nodes, 2 / (points * (points - 1) * polynomial(nodes) ** 2))
    tau, merged = np.unique(rule.tau, return_inverse=True)
    return Rule(tau, np.bincount(merged, rule.weights).astype(float))


def reporting_rule(pieces: int, limited: bool, multileg: bool) -> Rule:
    """The rule behind every reported ΔV and peak: at least 1024 steps, and 48 to a smooth piece.

    Twice as many if the peak decides whether a thrust limit is held. A multi-leg spline is
    optimised for its peaks, which are then flat, so 32 steps to a piece find them.
    """
    if multileg:
        return lobatto(pieces * max(8, ceil(96 / pieces)), 5)
    return lobatto(pieces * max(12, ceil(256 / pieces)) * (2 if limited else 1), 5)


def _composite(panels: int, nodes: Array, weights: Array) -> Rule:
    tau = (np.arange(panels)[:, None] + (nodes + 1) / 2) / panels
    return Rule(tau.ravel(), np.tile(weights / (2 * panels), panels))
