import subprocess
import sys

import pytest

CELL = ["grid=single", "grid.departure=2028-09-17", "grid.tof_days=530", "tracking.enabled=false"]


@pytest.mark.parametrize(
    "words, unwanted",
    [
        (["--help"], {"hydra", "numpy", "pydantic"}),
        (["export", "--help"], {"hydra", "numpy", "pydantic"}),
        (["spline.nc=2"], {"numba", "casadi", "mlflow", "matplotlib", "pandas"}),
    ],
)
def test_help_and_errors_wait_for_no_heavy_import(words, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "studyrunner", *words]
    lines = subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "studyrunner.cli.main" in imported and not imported & unwanted


@pytest.mark.parametrize(
    "words, message",
    [
        (["target=vulcan"], "Unknown target 'vulcan'"),
        (["mars"], "neither a subcommand nor KEY=VALUE"),
        (["grid=single", "grid.departure=1400-01-01"], "covers only 1549"),
        (["compare", "nowhere"], "not a directory"),
        (["ui"], "no runs"),
    ],
)
def test_an_error_is_one_line_and_leaves_nothing_behind(shell, words, message):
    (line,) = shell.run(*words, status=1).splitlines()
    assert line.startswith("Error: ") and message in line
    assert not (shell.directory / "outputs").exists()


def test_a_study_is_summed_up_and_can_be_exported(shell):
    craft = ["spacecraft=electric", "spacecraft.v_inf_km_s=0.5", "method=hodographic"]
    output = shell.run(*CELL, *craft, "spacecraft.thrust_n=1", "hydra.run.dir=one")
    for expected in ("final mass", "declination", "misses by", "checked afterwards", "report.html"):
        assert expected in output
    assert (shell.directory / "one/figures/porkchop.png").exists()
    paths = shell.run("export", "one", "--departure", "17 Sep 2028", "-o", "flight").splitlines()
    assert sorted(paths) == sorted(f"flight/{p.name}" for p in shell.directory.glob("flight/*"))
    assert {path[-3:] for path in paths} == {"csv", "oem", "bsp", "png"}


def test_a_hopeless_study_says_how_close_it_came(shell):
    weak = ["spacecraft.max_accel_m_s2=1e-5", "report.enabled=false", "hydra.run.dir=weak"]
    assert "No feasible transfer. The closest shape found" in shell.run(*CELL, *weak)
    assert "holds a single run" in shell.run("-m", *CELL, *weak, status=1)
