"""Tells the paper's hodographic bases, which conf/method/ ships, from a user's own."""

from studyrunner.shaping.shapes.functions import parse_function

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


def is_published(functions: tuple[tuple[str, ...], ...]) -> bool:
    """Whether this is one of the paper's bases, of high or low order, however it is spelt."""
    given = [list(map(parse_function, component)) for component in functions]
    return any(
        given == [list(map(parse_function, each.split()[:count])) for each in (plane, plane, axial)]
        for plane, axial in _BASES
        for count in (3, 5)
    )
