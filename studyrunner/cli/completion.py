"""Tab completion. Hydra finds the words, but its shell scripts do not know `python -m`."""

import os
import re
import shlex
from contextlib import suppress

from studyrunner.cli.subcommands import NAMES
from studyrunner.errors import StudyError

# bash cuts a word at its = sign, and completes only the rest: $2.
BASH = """\
_studyrunner() {
    local line=${COMP_LINE:0:COMP_POINT}
    if [[ $line != *" -m studyrunner "* ]]; then
        [[ -z $_studyrunner_other ]] || "$_studyrunner_other" "$@"
        return
    fi
    local word=${line##* } match
    COMPREPLY=()
    while read -r match; do
        COMPREPLY+=("${match#"${word%"$2"}"}")
        [[ $match != *[=./] ]] || compopt -o nospace 2>/dev/null
    done < <(COMP_LINE=$line "$1" -m studyrunner -sc query=bash 2>/dev/null)
}
if [[ $(complete -p python 2>/dev/null) != *_studyrunner* ]]; then
    _studyrunner_other=$(complete -p python 2>/dev/null | sed -n 's/.*-F \\([^ ]*\\).*/\\1/p')
fi
complete -o default -F _studyrunner python python3"""
BASH_UNDO = """\
complete -r python python3
[[ -z $_studyrunner_other ]] || complete -o default -F "$_studyrunner_other" python python3"""
FISH = """\
function _studyrunner
    set -l python (commandline -cpo)[1]
    COMP_LINE=(commandline -cp) $python -m studyrunner -sc query=fish 2>/dev/null
end
complete -c python -c python3 -n '__fish_seen_subcommand_from studyrunner' -a '(_studyrunner)'"""
SCRIPTS = {
    "install=bash": BASH,
    "uninstall=bash": BASH_UNDO,
    "install=fish": FISH,
    "uninstall=fish": "function _studyrunner; end",
}


def run(request: str) -> None:
    if request in SCRIPTS:
        print(SCRIPTS[request])
    elif request.startswith("query="):
        with suppress(Exception):  # a half-typed line may be wrong in any way
            for match in _matches(os.environ["COMP_LINE"]):
                print(match)
    else:
        raise StudyError(f"--shell-completion takes one of {', '.join(SCRIPTS)}.")


def _matches(line: str) -> list[str]:
    *earlier, word = re.split(" +", line.partition("-m studyrunner")[2].lstrip())
    if word.startswith("-") or (earlier and earlier[0] in NAMES):
        return []  # the shell then offers files
    from hydra.plugins.completion_plugin import DefaultCompletionPlugin

    from studyrunner.cli.options import study_options
    from studyrunner.composition.composer import Composer

    options = study_options(shlex.split(" ".join(earlier)))
    configs = Composer(options.config_dir, options.config_name)
    words = [*["-m"] * options.multirun, *options.overrides, word]
    found = DefaultCompletionPlugin(configs.loader)._query(configs.config_name, " ".join(words))
    return [name for name in NAMES if name.startswith(word) and not earlier] + found
