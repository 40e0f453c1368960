"""The entry point. Slow imports wait until they are needed, so that --help is quick."""

import signal
import sys

from studyrunner import interrupts
from studyrunner.cli import completion, subcommands
from studyrunner.cli.console import describe, set_up_console
from studyrunner.cli.options import study_options
from studyrunner.collector import collect_seldom
from studyrunner.commands import PROGRAM
from studyrunner.errors import StudyError
from studyrunner.version import __version__

HELP = f"""\
When to leave, how long to fly and what it costs: low-thrust transfer studies.

usage: {PROGRAM} [-m] [KEY=VALUE ...]
       {PROGRAM} ui | compare RUN_DIR... | export RUN_DIR | log RUN_DIR...

examples:
  {PROGRAM}                                   Earth to Mars
  {PROGRAM} target=tempel1 spline.nc=40 grid=fine
  {PROGRAM} grid=single grid.departure=2028-09-17 grid.tof_days=530
  {PROGRAM} target=jpl target.name=Bennu spacecraft=solar
  {PROGRAM} target=file target.path=MPCORB.DAT target.name=Eros
  {PROGRAM} target=catalogue target.path=NEA.txt spacecraft=electric     rank them all
  {PROGRAM} target=earth 'route.stops=[{{body:1989ml,stay_days:90}},venus]'   a tour
  {PROGRAM} spacecraft=electric spacecraft.thrust_n=0.3 refine.enabled=true
  {PROGRAM} -m spline.degree=3,5 spline.nc=10,20,40     a sweep, compared
  {PROGRAM} -m preset=paper                   the paper's 20 campaigns

groups (default first):
  target, origin  mars (origin: earth), the other planets, 1989ml, tempel1, jpl, file, elements,
                  state and, for target only, catalogue
  method          bspline, hodographic
  spline          quintic10 (auto under a limit or on a route), auto, cubic10, cubic40, quintic40
  solver          newton, ipopt, nelder_mead
  grid            coarse, fine, single, points
  spacecraft      ideal, electric, solar
  thruster        next, nstar, xips25, bpt4000, aeps..., polynomial, table (with spacecraft=solar)
  launch          none, atlas_v_401, falcon_9_asds, vulcan_vc4..., polynomial, table
  route           direct, round_trip (with 'route.flybys=[venus,earth]' or =auto, or route.stops)
  executor        local, dask

options:
  -m, --multirun     sweep over values that are separated by commas
  --cfg job          show every key and its value, and run nothing
  --config-dir DIR   add your own targets and presets
  hydra.run.dir=DIR  write to DIR, or continue the study in it
  --version, --info  the version; Hydra's search path, defaults and plugins
  -sc install=bash   print a script for tab completion

Each subcommand has its own --help.
"""


def main() -> int:
    collect_seldom()
    set_up_console()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # stop cleanly, as on Ctrl-C
    try:
        return _dispatch(sys.argv[1:])
    except KeyboardInterrupt as interrupt:
        print("\nInterrupted.", *getattr(interrupt, "__notes__", []), file=sys.stderr)
        return 130
    except (StudyError, OSError, MemoryError) as error:
        print(f"Error: {describe(error)}", file=sys.stderr)
        return 1


def _dispatch(arguments: list[str]) -> int:
    if arguments and arguments[0] in subcommands.NAMES:
        return subcommands.run(arguments)
    if {"-h", "--help"} & set(arguments) or arguments == ["help"]:
        print(HELP, end="")
        return 0
    options = study_options(arguments)
    if options.version:
        print(f"studyrunner {__version__}")
        return 0
    if options.shell_completion:
        completion.run(options.shell_completion)
        return 0

    with interrupts.guard():
        from studyrunner.cli import studies

        return studies.run(options)
