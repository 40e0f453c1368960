"""Where compiled kernels are kept. Light to import, so that anyone can ask."""

import hashlib
import os
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path


@cache
def cache_folder() -> Path | None:
    """A writable folder named after the sources: numba misses edits to a callee's file."""
    here = Path(__file__).resolve().parent
    digest = hashlib.sha256(f"{here} {sys.version} {version('numba')}".encode())
    for source in [*sorted(here.glob("*.py")), here.parent / "problem.py"]:  # with `Status`
        digest.update(source.read_bytes())
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    for root in (os.environ.get("NUMBA_CACHE_DIR"), user_cache, here / "__pycache__"):
        if root:
            folder = Path(root, "studyrunner", digest.hexdigest()[:16])
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return folder
    return None


def is_compiled(entry_point: str) -> bool:
    """Whether a kernel, such as "bspline.minimise", is in the cache."""
    folder = cache_folder()
    return folder is not None and any(folder.rglob(f"{entry_point}*.nbi"))
