"""The `method`, `spline` and `solver` config groups."""

from typing import Annotated, Any, ClassVar, Literal, Self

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


class _Size(Settings):
    degree: int = 5
    nc: int = 10


class SplineSettings(Settings):
    """With nothing given, the spline is `auto` under limits, and otherwise the usual one."""

    auto: bool | None = None
    degree: int | None = None
    nc: int | None = None
    usual: _Size = Field(_Size(), exclude=True)

    def chosen(self, limited: bool) -> Self:
        """With nothing left open."""
        if self.auto or (limited and self.auto is self.degree is self.nc is None):
            return self.model_copy(update={"auto": True})
        degree, nc = self.size
        return self.model_copy(update={"auto": False, "degree": degree, "nc": nc})

    @property
    def size(self) -> tuple[int, int]:
        """The degree and nc of a named spline."""
        degree = self.usual.degree if self.degree is None else self.degree
        return degree, self.usual.nc if self.nc is None else self.nc

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        degree, nc = self.size
        if self.auto and not (self.degree is self.nc is None):
            raise ValueError(
                "spline=auto chooses the degree and the control points itself. Leave out either "
                "spline=auto, or spline.degree and spline.nc"
            )
        if not 3 <= degree <= 7:
            raise ValueError(
                f"spline.degree is {degree}. Choose a degree from 3, the least that gives "
                "continuous thrust, to 7"
            )
        if nc > MAX_NC:
            raise ValueError(f"spline.nc is {nc}. Choose at most {MAX_NC} control points")
        if nc <= degree:
            raise ValueError(
                f"spline.nc is {nc}, but degree {degree} needs at least "
                f"{degree + 1} control points. Choose nc from {degree + 1} to {MAX_NC}"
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
    # Whether its shapes can be sized for each cell, held to limits and joined into routes.
    is_adaptive: ClassVar[bool] = True

    name: Literal["bspline"] = "bspline"


class HodographicSettings(Settings):
    is_adaptive: ClassVar[bool] = False

    name: Literal["hodographic"] = "hodographic"
    order: Literal["high", "low"] = "high"
    radial: Functions
    transverse: Functions
    axial: Functions


class _SmoothSolver(Settings):
    smoothing: PositiveFloat = 1e-6
    quadrature_points: int = Field(6, ge=2, le=32)


class NewtonSettings(_SmoothSolver):
    holds_limits: ClassVar[bool] = True  # whether it optimises under a mission's limits

    name: Literal["newton"] = "newton"
    tolerance: PositiveFloat = 1e-6
    max_iterations: int = Field(200, ge=1, le=1_000_000)
    starts: int = Field(12, ge=1, le=12)
    neighbours: bool = True


class IpoptSettings(_SmoothSolver):
    holds_limits: ClassVar[bool] = False

    name: Literal["ipopt"] = "ipopt"
    tolerance: PositiveFloat = 1e-6
    max_iterations: int = Field(1000, ge=1, le=1_000_000)


class NelderMeadSettings(Settings):
    holds_limits: ClassVar[bool] = False

    name: Literal["nelder_mead"] = "nelder_mead"
    tolerance: PositiveFloat = 1e-6
    max_evaluations: PositiveInt = 1000
    simplex_step_au_day: PositiveFloat = 1e-2


MethodSettings = Annotated[BSplineSettings | HodographicSettings, Field(discriminator="name")]
SolverSettings = Annotated[
    NewtonSettings | IpoptSettings | NelderMeadSettings, Field(discriminator="name")
]
