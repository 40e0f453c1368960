"""Opens a directory as a finished run of the right kind, or says why it holds none."""

from pathlib import Path

from studyrunner.errors import StudyError
from studyrunner.runs import storage
from studyrunner.runs.identity import unfinished_by_other_version
from studyrunner.runs.run import Run
from studyrunner.runs.survey import SequenceSurvey, Survey
from studyrunner.version import __version__


def load_run(directory: str | Path) -> Run:
    """Open a finished run. Its tables are read when they are first used."""
    directory = Path(directory).expanduser().absolute()
    if (directory / storage.SUMMARY).is_file():
        summary = storage.read_json(directory / storage.SUMMARY)
        if "survey" not in summary:
            return Run(directory, summary)
        return (SequenceSurvey if "sequences" in summary else Survey)(directory, summary)
    if (directory / storage.STUDY).is_file():
        if (version := storage.version_of(directory)) != __version__:
            raise unfinished_by_other_version(directory, version)
        command = storage.read_json(directory / storage.STUDY)["command"]
        raise StudyError(
            f"The run in {directory} has not finished. To continue it, repeat its command "
            f"({command}) with hydra.run.dir set to that directory."
        )
    if (directory / "0" / storage.STUDY).is_file():
        raise StudyError(
            f"{directory} holds a sweep. Give one of its runs: {directory / '0'}, say."
        )
    problem = f"has no {storage.SUMMARY}" if directory.is_dir() else "is not a directory"
    raise StudyError(f"{directory} {problem}. Give the directory that a study printed at its end.")
