"""Finds the small bodies that route.stops names."""

from studyrunner.ephemeris.bodies import load_body
from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.readers.catalogue import NoSuchBody
from studyrunner.ephemeris.settings import SBDB_URL, FileSettings, JplSettings
from studyrunner.errors import StudyError
from studyrunner.routes.settings import SAFE_ALTITUDES_KM, RouteSettings


def load_small_body(name: str, settings: RouteSettings, near_et_s: float) -> Body:
    """An option of `target`, else a body in route.path, else one at JPL."""
    if name in settings.targets:
        return load_body(settings.targets[name], near_et_s)
    if settings.path:
        reading = settings.model_dump(include={"path", "dynamics", "frame", "centre", "sheet"})
        try:
            return load_body(FileSettings(name=name, **reading), near_et_s, key="route")
        except StudyError as error:
            if not (settings.lookup and isinstance(error.__context__, NoSuchBody)):
                # The readers' messages are worded for an origin or a target.
                text = str(error).replace("take the route from", "take a stop from", 1)
                raise StudyError(text.replace("route.name", "route.stops")) from None
    if settings.lookup:
        asking = settings.model_dump(include={"dynamics", "refresh"})
        jpl = JplSettings(name=name, url=settings.url or SBDB_URL, **asking)
        return load_body(jpl, key="route")
    raise StudyError(
        f"route.stops has '{name}', which is neither a planet ({', '.join(SAFE_ALTITUDES_KM)}) "
        "nor an option of target. For an asteroid or a comet, add route.path=FILE with its orbit, "
        "or route.lookup=jpl to ask JPL for it."
    )
