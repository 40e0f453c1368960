"""The parts of every page: pictures, tables and an HTML template that escapes all text."""

import base64
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from studyrunner.runs.storage import atomically


@dataclass
class Picture:
    name: str
    caption: str
    link: str  # to the figure's file, from the page
    png_base64: str
    frame: dict[str, Any] | None = None  # for a map with a read-out under the pointer


@dataclass
class Table:
    caption: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 0  # the rest hold numbers, and align right
    remark: str = ""


def publish(figure: Figure, path: Path, caption: str) -> Picture:
    """Write a figure's file, in the format of its suffix, and keep a PNG for the page."""
    png = _render(figure, "png")
    content = png if path.suffix == ".png" else _render(figure, path.suffix[1:])
    _write(path, content)
    link = f"{path.parent.name}/{path.name}"
    return Picture(path.stem, caption, link, base64.b64encode(png).decode())


def save(figure: Figure, path: Path) -> None:
    _write(path, _render(figure, path.suffix[1:]))


def write_page(path: Path, template: str, **content: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("studyrunner.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    write_text(path, environment.get_template(template).render(content))


def write_text(path: Path, content: str) -> None:
    # A command can hold bytes of a file name that are not UTF-8.
    _write(path, content.encode("utf-8", errors="replace"))


def _render(figure: Figure, file_format: str) -> bytes:
    buffer = io.BytesIO()
    if file_format == "png":
        # Straight to the canvas: savefig would draw everything twice.
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()
        Image.frombytes("RGBA", size, pixels).convert("RGB").save(
            buffer, "png", compress_level=3, dpi=(figure.dpi, figure.dpi)
        )
        figure.set_layout_engine("none")  # the read-out under the pointer relies on these positions
    else:
        figure.savefig(buffer, format=file_format, dpi=300)
    return buffer.getvalue()


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomically(path) as scratch:
        scratch.write_bytes(content)
