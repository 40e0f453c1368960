"""What a sweep adds to the name of each of its runs, so that no two are alike."""

from collections.abc import Container, Iterable

from studyrunner.tracking.settings import without_passwords

QUOTES = str.maketrans("", "", "'\"")
# The keys that Plan.name shows already.
NAMED = {
    *("origin", "target", "method", "method.order", "solver", "grid", "contender"),
    *("route", "route.flybys"),
    *("spline", "spline.degree", "spline.nc", "refine.enabled", "thruster", "launch", "spacecraft"),
    *(f"spacecraft.{key}" for key in ("thrust_n", "array_kw", "mass_kg", "thrusters")),
    *(f"spacecraft.{key}" for key in ("max_accel_m_s2", "v_inf_km_s")),
}


def name_suffix(overrides: Iterable[str], swept_keys: Container[str]) -> str:
    """From a job's overrides, as in '-isp_s=1800'. Stops are named already, but for their keys."""
    typed = dict(word.lstrip("+").partition("=")[::2] for word in overrides)
    return "".join(
        f"-{key.removeprefix('spacecraft.')}={without_passwords(value).translate(QUOTES)}"
        for key, value in typed.items()
        if key in swept_keys and key not in NAMED and (key != "route.stops" or ":" in value)
    )
