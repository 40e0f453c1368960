"""The exceptions for bad input. Any other one is a bug, and shows its traceback."""


class StudyError(Exception):
    """A problem that the user can fix. The message names the cause and the remedy."""


class FormatError(ValueError):
    """What is wrong with a file or a value, as a clause for a StudyError that says where it is.

    It is a ValueError so that Pydantic reports it under its key. Catch it by its own name, since
    any other ValueError is a bug.
    """
