"""The type of a setting that is typed as a date."""

from datetime import datetime
from typing import Annotated

from pydantic import BeforeValidator

from studyrunner.textfiles.dates import parse_date

Date = Annotated[datetime, BeforeValidator(lambda value: parse_date(str(value)))]
