"""The whole configuration of a study, and what to tell a user who got it wrong."""

from typing import Annotated, Any, TypeVar

from pydantic import Field, ValidationError
from pydantic_core import ErrorDetails

from studyrunner.campaign.pools import ExecutorSettings
from studyrunner.ephemeris.settings import BodySettings
from studyrunner.errors import StudyError
from studyrunner.grids.settings import GridSettings
from studyrunner.refinement.settings import OutageSettings, PolishSettings, RefineSettings
from studyrunner.report.settings import ReportSettings
from studyrunner.routes.settings import Direct, RouteSettings
from studyrunner.settings import Settings
from studyrunner.shaping.settings import MethodSettings, SolverSettings, SplineSettings
from studyrunner.spacecraft.hardware import Hardware
from studyrunner.study.survey.settings import CatalogueSettings
from studyrunner.tracking.settings import TrackingSettings

Model = TypeVar("Model", bound=Settings)


class OutputConfig(Settings):
    """What a sweep as a whole needs to know."""

    report: ReportSettings
    tracking: TrackingSettings


class StudyConfig(OutputConfig, Hardware):
    origin: BodySettings
    target: Annotated[BodySettings | CatalogueSettings, Field(discriminator="kind")]
    method: MethodSettings
    spline: SplineSettings
    solver: SolverSettings
    route: RouteSettings = Direct()
    grid: GridSettings
    refine: RefineSettings
    polish: PolishSettings = PolishSettings()
    outage: OutageSettings = OutageSettings()
    executor: ExecutorSettings


def validated(model: type[Model], values: dict[str, Any]) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problems = dict.fromkeys(_describe(problem, values) for problem in error.errors())
        raise StudyError("\n".join(problems)) from None


def _describe(problem: ErrorDetails, values: Any) -> str:
    # Pydantic's location also names the members of unions, which are no keys of the user's.
    keys = []
    for part in problem["loc"]:
        is_tag = isinstance(values, dict) and part in (values.get("kind"), values.get("name"))
        is_key = isinstance(values, dict) and part in values and not is_tag
        entries = dict(enumerate(values)) if isinstance(values, list) else {}
        if is_key or (isinstance(part, int) and isinstance(entries.get(part), dict)):  # a stop
            keys.append(str(part))
            values = values[part]
    if problem["type"] == "missing":
        return f"{'.'.join([*keys, str(problem['loc'][-1])])} needs a value."
    key, message = ".".join(keys), problem["msg"]
    if problem["type"] == "extra_forbidden":
        return f"Unknown key {key}. Add --cfg job to the command to see the keys that there are."
    if problem["type"] == "value_error":
        cause = message.removeprefix("Value error, ").rstrip(".")
        cause += "" if cause.endswith("?") else "."
        return cause if cause.startswith(key) else f"{key}: {cause}"
    if problem["type"] == "model_type":
        single = " For one transfer, add grid=single." * key.startswith("grid.")
        return f"{key} is a group of keys, not one value: add --cfg job to see them.{single}"
    if problem["type"] == "literal_error" and key in ("origin.name", "target.name"):
        group = keys[0]
        return (
            f"{key}={values} cannot choose the body. Use {group}=OPTION, as in {group}=venus, "
            f"or add {group}=jpl to ask JPL for it, or {group}=file {group}.path=FILE."
        )
    if values is None:
        return f"{key} needs a value."
    return f"{key}={values}: {message.replace('Input should', 'it should')}."
