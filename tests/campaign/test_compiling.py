"""A cache of compiled kernels that several workers, or several kinds of machine, share."""

import time
from concurrent.futures import ThreadPoolExecutor

from llvmlite import binding as llvm

from studyrunner.campaign import chunks
from studyrunner.shaping.core.cache import cache_folder


def test_of_the_workers_that_share_a_cache_one_compiles(tmp_path, monkeypatch):
    class Slow:
        def needs_compiling(self):
            return not (tmp_path / "kernel").exists()

        def prepare(self):
            time.sleep(0.2 * self.needs_compiling())
            (tmp_path / "kernel").touch()

    monkeypatch.setattr(chunks, "cache_folder", lambda: tmp_path)
    with ThreadPoolExecutor(4) as workers:
        assert sum(workers.map(chunks._prepare, [Slow()] * 4)) == 1


def test_each_processor_has_a_cache_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    afresh = cache_folder.__wrapped__
    folders = {afresh(), afresh()}
    monkeypatch.setattr(llvm, "get_host_cpu_name", lambda: "another")
    folders.add(afresh())
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert len(folders | {afresh()}) == 3
