"""Where compiled kernels are kept. Light to import, so that anyone can ask."""

import hashlib
import os
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from studyrunner.shaping.problem import Status


@cache
def cache_folder() -> Path | None:
    """A writable folder named after the sources and the processor.

    numba misses edits to a callee's file. It tells processors apart within one index, which two
    machines that share a home directory could overwrite for each other.
    """
    here = Path(__file__).resolve().parent
    digest = hashlib.sha256(f"{here} {sys.version} {version('numba')} {_processor()}".encode())
    digest.update(repr([*Status]).encode())  # the kernels hold its values as constants
    for source in sorted(here.glob("*.py")):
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
    return folder is not None and any(folder.rglob(f"{entry_point}-*.nbi"))


def _processor() -> str:
    """What numba compiles for: this processor, or the one that its settings name."""
    from llvmlite import binding as llvm

    chosen = [os.environ.get(f"NUMBA_{key}") for key in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")]
    host = [llvm.get_process_triple(), llvm.get_host_cpu_name()]
    with suppress(RuntimeError):  # LLVM cannot list them on every system
        host.append(llvm.get_host_cpu_features().flatten())
    return f"{host} {chosen}"
