"""Escapes any text, so that pdflatex typesets it without packages and executes none of it."""

import unicodedata

from studyrunner.report.text import one_line

ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "×": r"$\times$",
    "Δ": r"$\Delta$",
    "∞": r"$_\infty$",
    "²": r"$^2$",
    "–": "--",
    "ʻ": "`",
    "ʼ": "'",
    "ǃ": "!",
    "ǀ": r"\textbar{}",
    "ǁ": r"\textbar\textbar{}",
    "ǂ": r"$\ddagger$",
    '"': "''",
    "−": "$-$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
}
# What the default font encoding has beyond ASCII.
TYPESET = set(
    "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ"
    "ĀāĂăĆćČčĎďĒēĖėĚěĞğĪīİıŁłŃńŇňŌōŐőŒœŘřŚśŞşŠšŤťŪūŮůŰűŹźŻżŽž°±µ·‘’“”—…"
)


def latex(text: str) -> str:
    escaped = "".join(map(_character, one_line(unicodedata.normalize("NFC", text))))
    escaped = escaped.replace("`", "{}`")  # !` and ?` are ligatures
    # At the start of a row, these would be arguments of the rule or line break before them.
    return "{}" + escaped if escaped.startswith(("[", "*")) else escaped


def _character(character: str) -> str:
    if character in ESCAPES:
        return ESCAPES[character]
    if character.isascii() or character in TYPESET:
        return character
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return "".join(map(_character, plain)) or "?"
