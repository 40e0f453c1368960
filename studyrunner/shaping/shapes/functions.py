"""Basis functions written as text, such as `t^3*cos(2*pi*(N+0.5)*t)`, and their calculus."""

import ast
import math
import operator
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from studyrunner.astro.units import Array

MAX_POWER = 12
MAX_FREQUENCY = 200 * math.pi
_ARITHMETIC = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


@dataclass(frozen=True)
class Function:
    """τᵖ·cos ωτ or τᵖ·sin ωτ, where ω = frequency + N·frequency_per_revolution."""

    power: int = 0
    sine: bool = False
    frequency: float = 0.0
    frequency_per_revolution: float = 0.0

    def table(self, tau: Array, revolutions: int) -> Array:
        """The integral from 0, the value and the derivative, shaped (3, len(tau))."""
        p, omega = self.power, self.frequency + revolutions * self.frequency_per_revolution
        wave = np.exp(1j * omega * tau)
        slope = (p * tau ** max(p - 1, 0) + 1j * omega * tau**p) * wave
        table = np.stack([_integral(p, omega, tau), tau**p * wave, slope])
        return table.imag if self.sine else table.real


def _integral(power: int, omega: float, tau: Array) -> NDArray[np.inexact]:
    """∫ tᵖ·exp(iωt) dt from 0 to τ."""
    if abs(omega) <= power / 2 + 1:  # integration by parts would cancel badly: use the series
        series = [(1j * omega) ** n / math.factorial(n) / (power + n + 1) for n in range(45)]
        return tau ** (power + 1) * np.polynomial.polynomial.polyval(tau, series)
    wave = np.exp(1j * omega * tau)
    integral = (wave - 1) / (1j * omega)
    for p in range(1, power + 1):
        integral = (tau**p * wave - p * integral) / (1j * omega)
    return integral


def parse_function(text: str) -> Function:
    try:
        return _product(ast.parse(text.strip().replace("^", "**"), mode="eval").body)
    except (SyntaxError, ValueError, ArithmeticError, RecursionError):
        raise ValueError(
            f"cannot read the basis function {text!r}. Write 1, or a power of t up to "
            f"t^{MAX_POWER} times at most one sine or cosine of up to 100 cycles, such as t^2, "
            "t*sin(pi*t) or t^3*cos(2*pi*(N+0.5)*t)"
        ) from None


def _factors(node: ast.expr) -> Iterator[ast.expr]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        yield from _factors(node.left)
        yield from _factors(node.right)
    else:
        yield node


def _product(node: ast.expr) -> Function:
    power, waves = 0, []
    for factor in _factors(node):
        match factor:
            case ast.Constant(1):
                pass
            case ast.Name("t" | "tau"):
                power += 1
            case ast.BinOp(ast.Name("t" | "tau"), ast.Pow(), ast.Constant(int(exponent))):
                power += exponent
            case ast.Call(ast.Name("sin" | "cos" as name), [angle], []):
                waves.append((name == "sin", *_frequencies(angle)))
            case _:
                raise ValueError
    if len(waves) > 1 or power > MAX_POWER:
        raise ValueError
    return Function(power, *(waves[0] if waves else ()))


def _frequencies(angle: ast.expr) -> tuple[float, float]:
    """a and b, of an angle that must equal (a + b·N)·t."""
    a = _evaluate(angle, 1.0, 0)
    b = _evaluate(angle, 1.0, 1) - a
    if (
        not math.isclose(_evaluate(angle, 0.3, 7), (a + 7 * b) * 0.3)
        or abs(a) + abs(b) > MAX_FREQUENCY
    ):
        raise ValueError
    return a, b


def _evaluate(node: ast.expr, tau: float, revolutions: int) -> float:
    match node:
        case ast.Constant(int(number) | float(number)):
            return float(number)
        case ast.Name("t" | "tau" | "pi" | "N" as name):
            return {"pi": math.pi, "N": revolutions}.get(name, tau)
        case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
            operands = _evaluate(left, tau, revolutions), _evaluate(right, tau, revolutions)
            return _ARITHMETIC[type(op)](*operands)
    raise ValueError
