"""How large a catalogue's bodies are."""

import numpy as np
import pandas as pd

ALBEDO = 0.14  # the usual assumption for near-Earth asteroids


def diameter_km(bodies: pd.DataFrame) -> pd.Series:
    """As listed, or else from the absolute magnitude."""
    known = bodies.reindex(columns=["diameter_km", "H"]).astype(float)
    size = known["diameter_km"].fillna(1329 / np.sqrt(ALBEDO) * 10 ** (-known["H"] / 5))
    return size.where(size > 0)
