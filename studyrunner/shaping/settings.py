"""The `method`, `spline` and `solver` config groups."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from studyrunner.settings import Settings
from studyrunner.shaping.shapes.functions import parse_function

MAX_NC = 1000
MAX_FUNCTIONS = 16


class SplineSettings(Settings):
    degree: int = 5
    nc: int = 10

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if not 3 <= self.degree <= 7:
            raise ValueError(
                f"spline.degree is {self.degree}. Choose a degree from 3, the least that gives "
                "continuous thrust, to 7"
            )
        if self.nc > MAX_NC:
            raise ValueError(f"spline.nc is {self.nc}. Choose at most {MAX_NC} control points")
        if self.nc <= self.degree:
            raise ValueError(
                f"spline.nc is {self.nc}, but degree {self.degree} needs at least "
                f"{self.degree + 1} control points. Choose nc from {self.degree + 1} to {MAX_NC}"
            )
        return self


def _as_texts(functions: Any) -> Any:
    functions = functions.split(",") if isinstance(functions, str) else functions
    if not isinstance(functions, list | tuple):
        functions = [functions]
    return tuple(str(function).strip() for function in functions)


def _readable(functions: tuple[str, ...]) -> tuple[str, ...]:
    if not 3 <= len(functions) <= MAX_FUNCTIONS:
        raise ValueError(
            f"a basis needs 3 functions to meet its boundary conditions, and may have up to "
            f"{MAX_FUNCTIONS}; this one has {len(functions)}"
        )
    for function in functions:
        parse_function(function)
    return functions


Functions = Annotated[tuple[str, ...], BeforeValidator(_as_texts), AfterValidator(_readable)]


class BSplineSettings(Settings):
    name: Literal["bspline"] = "bspline"


class HodographicSettings(Settings):
    name: Literal["hodographic"] = "hodographic"
    order: Literal["high", "low"] = "high"
    radial: Functions
    transverse: Functions
    axial: Functions


class _SmoothSolver(Settings):
    smoothing: PositiveFloat = 1e-6
    quadrature_points: int = Field(6, ge=2, le=32)


class NewtonSettings(_SmoothSolver):
    name: Literal["newton"] = "newton"
    tolerance: PositiveFloat = 1e-6
    max_iterations: int = Field(200, ge=1, le=1_000_000)
    starts: int = Field(12, ge=1, le=12)
    neighbours: bool = True


class IpoptSettings(_SmoothSolver):
    name: Literal["ipopt"] = "ipopt"
    tolerance: PositiveFloat = 1e-6
    max_iterations: int = Field(1000, ge=1, le=1_000_000)


class NelderMeadSettings(Settings):
    name: Literal["nelder_mead"] = "nelder_mead"
    tolerance: PositiveFloat = 1e-6
    max_evaluations: PositiveInt = 1000
    simplex_step_au_day: PositiveFloat = 1e-2


MethodSettings = Annotated[BSplineSettings | HodographicSettings, Field(discriminator="name")]
SolverSettings = Annotated[
    NewtonSettings | IpoptSettings | NelderMeadSettings, Field(discriminator="name")
]
