"""Gravity-assist routes that really flew, as cells. The spacecraft are not the real ones.

The dates are the missions' own, to the day, and were not checked against their kernels.
"""

from typing import NamedTuple

import pandas as pd

from verification.problems import cell, electric


class Flown(NamedTuple):
    launch: str
    v_inf_km_s: float
    encounters: tuple[tuple[str, str], ...]  # each planet with its date, the last one too
    arrival_v_inf_km_s: float = 30
    spacecraft: dict = {}

    @property
    def flyby_days(self):
        return [self._days(date) for _, date in self.encounters[:-1]]

    def study(self, within_days=None):
        """With `within_days`, each flyby must be that near to its real date."""
        *flybys, (target, arrival) = self.encounters
        stops = [{"body": planet} for planet, _ in flybys]
        for stop, (_, date) in zip(stops, flybys if within_days else [], strict=False):
            margin = pd.Timedelta(days=within_days)
            stop |= {"earliest": pd.Timestamp(date) - margin, "latest": pd.Timestamp(date) + margin}
        route = {"target": target, "route.stops": stops, "route.min_altitude_km": 200}
        speeds = {
            "spacecraft.v_inf_km_s": self.v_inf_km_s,
            "spacecraft.arrival_v_inf_km_s": self.arrival_v_inf_km_s,
        }
        return route | self.spacecraft | speeds | cell(self.launch, self._days(arrival))

    def _days(self, date):
        return (pd.Timestamp(date) - pd.Timestamp(self.launch)).days


def _met(text):
    words = text.split()
    return tuple(zip(words[::2], words[1::2], strict=True))


FLOWN = {
    "Galileo": Flown(
        "1989-10-18",
        4.2,
        _met("venus 1990-02-10 earth 1990-12-08 earth 1992-12-08 jupiter 1995-12-07"),
        10,
        electric(1000, 0.3, 3000),
    ),
    "Cassini": Flown(
        "1997-10-15",
        4.1,
        _met(
            "venus 1998-04-26 venus 1999-06-24 earth 1999-08-18 jupiter 2000-12-30 "
            "saturn 2004-07-01"
        ),
        6,
    ),
    "Solar Orbiter": Flown(
        "2020-02-10", 5.7, _met("venus 2020-12-27 venus 2021-08-09 earth 2021-11-27"), 20
    ),
    "Voyager 2": Flown(
        "1977-08-20",
        10.3,
        _met("jupiter 1979-07-09 saturn 1981-08-26 uranus 1986-01-24 neptune 1989-08-25"),
    ),
    "MESSENGER": Flown(
        "2004-08-03",
        4.1,
        _met(
            "earth 2005-08-02 venus 2006-10-24 venus 2007-06-05 mercury 2008-01-14 "
            "mercury 2008-10-06 mercury 2009-09-29 mercury 2011-03-18"
        ),
        2.3,
    ),
    "JUICE": Flown(
        "2023-04-14",
        2.6,
        _met(
            "earth 2024-08-20 venus 2025-08-31 earth 2026-09-29 earth 2029-01-18 jupiter 2031-07-21"
        ),
        6,
    ),
    "Parker Solar Probe": Flown(
        "2018-08-12",
        12.4,
        _met(
            "venus 2018-10-03 venus 2019-12-26 venus 2020-07-11 venus 2021-02-20 venus 2021-10-16"
        ),
    ),
}
