"""The main command's flags, which are spelled as Hydra's are."""

import argparse

from studyrunner.cli.console import Parser
from studyrunner.commands import PROGRAM

INFO = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]


def study_options(arguments: list[str]) -> argparse.Namespace:
    parser = Parser(prog=PROGRAM, add_help=False)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-c", "--cfg", choices=["job", "hydra", "all"])
    parser.add_argument("--resolve", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    parser.add_argument("-cn", "--config-name")
    parser.add_argument("-i", "--info", nargs="?", const="all", choices=INFO)
    parser.add_argument("-sc", "--shell-completion")
    parser.add_argument("--version", action="store_true")
    return parser.parse_intermixed_args(arguments)
