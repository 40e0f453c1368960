"""Ctrl-C at seeded random moments: it always stops the study, and nothing false is saved."""

import os
import signal
import threading
import time
from contextlib import contextmanager, suppress

import numpy as np
import pytest

from studyrunner import interrupts
from studyrunner.runs import storage

CELL = {"grid": "single", "grid.departure": "2028-09-17", "grid.tof_days": 530}
CELL |= {"grid.revolutions": 1}
STUDIES = {
    "newton": {"spacecraft": "electric", "spacecraft.thrust_n": 0.3},
    "ipopt": {"solver": "ipopt", "spline.nc": 20},
    "nelder_mead": {"solver": "nelder_mead", "method": "hodographic"},
    "polish": {"spacecraft": "electric", "spacecraft.thrust_n": 0.3, "polish.enabled": True},
}


@pytest.fixture(autouse=True)
def usual_handler():
    """A background job ignores SIGINT."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@contextmanager
def ctrl_c_after(directory, delay_s):
    """Interrupt this process that long after a study has claimed the directory."""
    over = threading.Event()

    def press():
        while not (directory / storage.STUDY).exists() and not over.wait(0.001):
            pass
        if not over.wait(delay_s):
            os.kill(os.getpid(), signal.SIGINT)

    (thread := threading.Thread(target=press)).start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def results(run):
    polished = run.polished.row["final_mass_kg"] if run.polished else None
    return run.summary["best"]["delta_v_km_s"], run.summary["failures"], polished


@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.mission
def test_an_interrupted_study_ends_as_an_unbroken_one(quiet_study, tmp_path, name):
    settings = CELL | STUDIES[name]
    quiet_study(settings)  # loads and compiles, so that the next one's time is typical
    unbroken = quiet_study(settings)
    span_s = time.time() - (unbroken.directory / storage.STUDY).stat().st_mtime
    stopped = 0
    for trial, share in enumerate(np.random.default_rng(0).uniform(0, 0.8, 3)):
        directory = tmp_path / str(trial)
        try:
            with ctrl_c_after(directory, share * span_s):
                quiet_study(settings, directory)
        except KeyboardInterrupt:
            stopped += 1
        assert results(quiet_study(settings, directory)) == results(unbroken)
    assert stopped


def test_ctrl_c_inside_ipopt_is_not_swallowed(quiet_study, tmp_path, monkeypatch):
    import casadi

    call = casadi.Function.__call__

    def interrupted_call(function, *arguments, **named):
        with ctrl_c_after(tmp_path, 0.005):  # while IPOPT iterates
            return call(function, *arguments, **named)

    monkeypatch.setattr(casadi.Function, "__call__", interrupted_call)
    with pytest.raises(KeyboardInterrupt):
        quiet_study(CELL | {"solver": "ipopt", "spline.nc": 40}, tmp_path)
    assert not list(tmp_path.rglob("*.npz")) and not (tmp_path / storage.SUMMARY).exists()


def swallow_ctrl_c():
    with suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def test_a_swallowed_interrupt_comes_back_and_lets_nothing_be_saved(tmp_path):
    with pytest.raises(KeyboardInterrupt), interrupts.guard():
        swallow_ctrl_c()
        storage.write_json(tmp_path / "result.json", {})
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(KeyboardInterrupt), interrupts.guard():
        swallow_ctrl_c()
        raise AttributeError("as when CasADi returns None")
    with interrupts.guard():  # the next study is not affected
        storage.write_json(tmp_path / "result.json", {})
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
