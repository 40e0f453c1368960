"""Whether a study may resume in a directory: its study.json is compared with the stored one."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from studyrunner.errors import StudyError

FREE_TO_CHANGE = ("executor", "report", "tracking", "hydra")  # they decide no result


def is_free_to_change(key: str) -> bool:
    return key.lstrip("+~").replace("/", ".").partition(".")[0] in FREE_TO_CHANGE


def file_hashes(record: Any) -> Iterator[str]:
    """Every `sha256` in a record of where something came from."""
    if isinstance(record, dict):
        yield from [record["sha256"]] if "sha256" in record else []
        record = list(record.values())
    for inner in record if isinstance(record, list) else []:
        yield from file_hashes(inner)


def require_same(
    path: Path, stored: dict[str, Any], wanted: dict[str, Any], is_finished: bool
) -> None:
    """Refuse, unless the study stored in `path` is the one wanted."""
    old, new = stored["identity"], wanted["identity"]
    if old["version"] == new["version"]:
        different = [key for key in old | new if old.get(key) != new.get(key)]
    elif is_finished:
        different = _differences_across_versions(stored, wanted)
    else:
        raise unfinished_by_other_version(path.parent, old["version"])
    if different:
        raise StudyError(
            f"{path.parent} holds a different study (it differs in: {', '.join(different)}), and "
            "was left as it is. Choose another directory, or repeat that study's own settings, "
            f"which are in {path}."
        )


def unfinished_by_other_version(directory: Path, version: str) -> StudyError:
    return StudyError(
        f"studyrunner {version} did not finish its work in {directory}, and what it solved does "
        "not fit this version's solver. It was left as it is. Choose another directory to start "
        f"again, or finish it with studyrunner {version}."
    )


def _differences_across_versions(stored: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    """Compare only the typed overrides and the mission, since defaults differ between versions."""
    old, new = _typed(stored["command"]), _typed(wanted["command"])
    different = [key for key in old | new if old.get(key) != new.get(key)]
    for group in ("origin", "target", "spacecraft"):
        before, now = stored["config"][group], wanted["config"][group]
        hashes = [list(file_hashes(study["identity"][group])) for study in (stored, wanted)]
        if hashes[0] != hashes[1] or any(now.get(key) != before[key] for key in before):
            different.append(group)
    grids = stored["identity"]["grid"], wanted["identity"]["grid"]
    if grids[0]["kind"] == "points" and grids[0] != grids[1]:
        different.append("grid")
    return list(dict.fromkeys(different))


def _typed(command: str) -> dict[str, str]:
    pairs = (word.partition("=") for word in shlex.split(command))
    return {key: value for key, _, value in pairs if not is_free_to_change(key)}
