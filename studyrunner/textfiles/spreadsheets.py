"""Text from a user's file, made safe for the spreadsheet that will open a table."""

import pandas as pd

RISKY = r"^\s*[=+@-]|[\x00-\x1f]"


def guarded(texts: pd.Series) -> pd.Series:
    """Each text on one line, with a ' before any that a spreadsheet would run as a formula."""
    texts, risky = texts.copy(), texts.str.contains(RISKY, na=False).to_numpy()
    lines = texts[risky].str.replace(r"[\x00-\x20]+", " ", regex=True).str.strip()
    texts[risky] = lines.str.replace(r"^([=+@-])", r"'\1", regex=True).to_numpy()
    return texts


def unguarded(texts: pd.Series) -> pd.Series:
    return texts.str.replace(r"^'([=+@-])", r"\1", regex=True)
