"""The exceptions for bad input. Any other one is a bug, and shows its traceback."""


class StudyError(Exception):
    """A problem that the user can fix. The message names the cause and the remedy."""


class FormatError(ValueError):
    """What is wrong with an orbit or its file, as a clause for a StudyError that names the file."""
