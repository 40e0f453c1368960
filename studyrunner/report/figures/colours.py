"""Colours, as seaborn's palettes have them. Importing seaborn would add a second to every study."""

from functools import cache

import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap, to_rgb


def _parse(codes: str) -> list[tuple[float, float, float]]:
    return [to_rgb(f"#{code}") for code in codes.split()]


COLOURBLIND = _parse("0173b2 de8f05 029e73 d55e00 cc78bc ca9161 fbafe4 949494 ece133 56b4e9")
GRADIENTS = {  # sixteen equally spaced colours of each
    "mako": "0b0405 1d111d 2d1d38 382a54 403872 40498e 395d9c 3671a0 "
    "3484a5 3497a9 38aaac 45bdad 60ceac 91dbb4 bbe7c8 def5e5",
    "rocket": "03051a 1a102a 33183c 4c1d4b 681f55 841e5a a11a5b bd1655 "
    "d62449 e83f3f f06043 f47f58 f69c73 f6b893 f8d1b8 faebdd",
    "vlag": "2369bd 4c7cbc 6a8dbf 87a0c4 a2b2cd bdc6d7 d9dce5 f3f1f3 "
    "f9eeed ecd3d2 e1b9b6 d69f9c cc8582 c16c6a b55252 a9373b",
}


@cache
def gradient(name: str, start: float, stop: float) -> Colormap:
    """The part of a gradient between two fractions of it, which may be in falling order."""
    whole = LinearSegmentedColormap.from_list(name, _parse(GRADIENTS[name]))
    return ListedColormap(whole(np.linspace(start, stop, 256)))
