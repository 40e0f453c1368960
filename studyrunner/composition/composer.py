"""Composes a config from conf/, a user's config directory and overrides.

Hydra's public entry points keep global state, drop a sweep's results and rank a user's files
below the shipped ones. So this uses its loader directly, and pyproject.toml pins it to 1.3.
"""

import difflib
import pickle
import re
from collections.abc import Iterable
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl, get_overrides_dirname
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.hydra_config import HydraConfig
from hydra.core.object_type import ObjectType
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.utils import setup_globals
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException
from yaml import YAMLError

from studyrunner.composition.overrides import bare_name
from studyrunner.errors import StudyError
from studyrunner.settings import flattened
from studyrunner.study.config import Model, StudyConfig, validated
from studyrunner.tracking.settings import default_experiment

# Hydra raises a bare ValueError for some overrides, so catch these only around calls of Hydra.
CONFIG_ERRORS = (HydraException, OmegaConfBaseException, YAMLError, ValueError)
PRIMARY = "config"
EXTRAS = {"hydra/sweeper=optuna": "optuna"} | {
    f"hydra/launcher={name}": "launchers" for name in ("joblib", "submitit_local", "submitit_slurm")
}


def _without_vehicle(default: float, _root_: DictConfig) -> float | None:
    """`${without_vehicle:1000}` in a config file is 1000, or None if a launch vehicle is chosen."""
    return default if OmegaConf.select(_root_, "launch.kind", default="none") == "none" else None


OmegaConf.register_new_resolver("without_vehicle", _without_vehicle, replace=True)
# A key set to `${usually:VALUE}` is validated as None, so that the study can choose its value.
# Other keys that refer to it see VALUE.
OmegaConf.register_new_resolver("usually", lambda value: value, replace=True)
OmegaConf.register_new_resolver("default_experiment", default_experiment, replace=True)


class Composer:
    def __init__(self, config_dir: str | Path | None, config_name: str | None = None) -> None:
        self.config_name = config_name or PRIMARY
        self.flags = ["--config-name", config_name] if config_name else []
        package = Path(__file__).parents[1]
        shipped = package / "conf" if (package / "conf").is_dir() else package.parent / "conf"
        version.setbase("1.3")
        setup_globals()
        search_path = create_config_search_path(f"file://{shipped}")
        if config_dir is not None:
            if not Path(config_dir).is_dir():
                raise StudyError(f"The config directory {config_dir} does not exist.")
            users = f"file://{Path(config_dir).absolute()}"
            search_path.prepend("command-line", users, SearchPathQuery(provider="main"))
            self.flags += ["--config-dir", str(config_dir)]
        self.loader = ConfigLoaderImpl(search_path)
        self._composed: dict[tuple[str, ...], bytes] = {}  # pickled, by their choices of options

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The options of each config group."""
        list_options = self.loader.repository.get_group_options
        names = list_options("", ObjectType.GROUP)
        return {group: list_options(group) for group in names if group != "hydra"}

    def compose(self, overrides: list[str], mode: RunMode = RunMode.RUN) -> DictConfig:
        for group, _, name in (word.partition(".name=") for word in overrides):
            chosen = f"{group}={name}"
            if group in ("thruster", "launch") and chosen not in overrides:
                self._refuse_as_label(group, name)
        try:
            return self._load(overrides, mode)
        except CONFIG_ERRORS as error:
            raise self.explained(error, overrides) from None

    def _load(self, overrides: list[str], mode: RunMode) -> DictConfig:
        """As Hydra's loader, but the files are read and merged once for each choice of options.

        That is most of its time, and a script may solve many transfers that differ only in values.
        """
        parsed = OverridesParser.create().parse_overrides(overrides)
        if mode != RunMode.RUN or any(
            o.is_hydra_override() or o.is_sweep_override() for o in parsed
        ):
            return self.loader.load_configuration(self.config_name, overrides, mode)
        values = [o for o in parsed if "." in o.key_or_group or isinstance(o.value(), dict)]
        choices = tuple(str(each.input_line) for each in parsed if each not in values)
        if choices not in self._composed:
            config = self.loader.load_configuration(self.config_name, list(choices), mode)
            self._composed[choices] = pickle.dumps(config)
        config = pickle.loads(self._composed[choices])
        self.loader._apply_overrides_to_config(values, config)
        hydra, naming = config.hydra, config.hydra.job.config.override_dirname
        hydra.overrides.task, hydra.runtime.cwd = overrides, str(Path.cwd())
        hydra.job.override_dirname = get_overrides_dirname(parsed, **naming)
        return config

    def find_targets(self, names: list[str]) -> dict[str, Any]:
        """The settings of each name that is an option of `target` and a small body by itself."""
        examples = [f"examples/{each}" for each in self.loader.get_group_options("target/examples")]
        options = {bare_name(each): each for each in (*self.groups["target"], *examples)}
        found = {}
        for name in names:
            if option := options.get(bare_name(name)):
                config = self.compose([f"target={option}"])
                if config.target.kind != "planet" and not OmegaConf.missing_keys(config.target):
                    found[name] = resolved(config, "target")
        return found

    def _refuse_as_label(self, group: str, name: str) -> None:
        if name in self.groups[group]:
            raise StudyError(f"{group}.name is only a label. To choose it, use {group}={name}.")

    def explained(self, error: Exception, overrides: list[str]) -> StudyError:
        """Hydra's error, reworded to name the cause and the remedy."""
        text = str(error).strip()
        if isinstance(error, MissingConfigException) and error.options:
            group, _, option = str(error.missing_cfg_file).rpartition("/")
            if extra := EXTRAS.get(f"{group}={option}"):
                return StudyError(
                    f"{group}={option} needs the extra `{extra}`: in the checkout, run "
                    f'pip install ".[{extra}]"'
                )
            return _unknown_option(group, option, list(error.options))
        if text.startswith("BasicSweeper does not support"):
            return StudyError("An interval has no end of values. Add hydra/sweeper=optuna.")
        if text.startswith("Config group override must be a string"):  # as in target=433
            groups = self.groups
            for group, _, value in (word.partition("=") for word in overrides):
                if group in groups and not set(value.split(",")) <= set(groups[group]):
                    return _unknown_option(group, value, groups[group])
        if unknown := re.match(r"Could not override '([^']+)'", text):
            key, known = unknown[1], self._known_keys(overrides)
            return StudyError(f"Unknown key {key}.{_remedy(key, known)}{self._home_of(key)}")
        if isinstance(error, OverrideParseException):
            return StudyError(f"Cannot read {error.override}: {text.splitlines()[0]}.")
        if ambiguous := re.match(r"Ambiguous value for argument '(.+?)=(.+)'", text):
            key, value = ambiguous.groups()
            return StudyError(
                f"{key}={value} has several values. Add -m to sweep over them, write [{value}] "
                f"for a list, or write \"{key}='{value}'\" for text."
            )
        cause = str(error.__cause__ or "").partition("\n")[0]
        return StudyError(f"{re.split('Config search path|See https', text)[0]} {cause}".strip())

    def _home_of(self, key: str) -> str:
        """A sentence that names the options of the key's group which have this key, if any do."""
        group, _, inner = key.partition(".")
        choices = [f"{group}={option}" for option in self.loader.get_group_options(group)]
        homes = [choice for choice in choices if inner and key in self._known_keys([choice])]
        others = f" (and {len(homes) - 3} more)" * (len(homes) > 3)
        return f" It belongs to {' or '.join(homes[:3])}{others}." if homes else ""

    def _known_keys(self, overrides: list[str]) -> list[str]:
        groups = list(self.groups)
        choices = [word.split(",")[0] for word in overrides if word.partition("=")[0] in groups]
        try:
            config = self.loader.load_configuration(self.config_name, choices, RunMode.RUN)
        except CONFIG_ERRORS:
            return groups
        values: Any = OmegaConf.to_container(config)
        keys = [key for key in flattened(values) if not key.startswith("hydra.")]
        return groups + [key for key in keys if not key.endswith(".kind")]


def composer_for(config_dir: str | Path | None) -> Composer:
    """One composer serves every call without a config directory. A user's files may change."""
    return _shipped_composer() if config_dir is None else Composer(config_dir)


@cache
def _shipped_composer() -> Composer:
    return Composer(None)


def is_sweep(config: DictConfig) -> bool:
    """Whether a preset asks for a sweep."""
    return config.hydra.mode == RunMode.MULTIRUN


def resolved(config: DictConfig, key: str) -> Any:
    """A key's plain value, with its interpolations filled in."""
    outer = HydraConfig.instance().cfg  # the caller may be a Hydra application too
    HydraConfig.instance().cfg = config  # type: ignore[assignment]  # set_config would copy it
    try:
        node = OmegaConf.select(config, key, throw_on_missing=True)
        if OmegaConf.is_config(node):
            return OmegaConf.to_container(node, resolve=True, throw_on_missing=True)
        return node
    except MissingMandatoryValue as error:
        raise StudyError(f"{error.full_key} needs a value: add {error.full_key}=...") from None
    except OmegaConfBaseException as error:
        raise StudyError(f"{key}: {str(error).splitlines()[0]}") from None
    finally:
        HydraConfig.instance().cfg = outer


def _left_open(value: Any, written: Any) -> Any:
    """The resolved value, with None wherever the config had `${usually:...}`."""
    if isinstance(written, dict):
        return {key: _left_open(value[key], inner) for key, inner in written.items()}
    return None if str(written).startswith("${usually:") else value


def settings(model: type[Model], config: DictConfig, keys: Iterable[str] = ()) -> Model:
    """Validate the given keys of a composed config, or all of them."""
    keys = keys or [str(key) for key in config if key != "hydra"]
    written: Any = OmegaConf.to_container(config)
    values = {key: _left_open(resolved(config, key), written.get(key)) for key in keys}
    checked = validated(model, values)
    if isinstance(checked, StudyConfig) and (names := checked.route.small_body_names):
        sources = config.hydra.runtime.config_sources
        users = next((each.path for each in sources if each.provider == "command-line"), None)
        values["route"]["targets"] = composer_for(users).find_targets(names)
        return validated(model, values)
    return checked


def directory(config: DictConfig, key: str) -> Path:
    return Path(str(resolved(config, key))).expanduser().absolute()


def _unknown_option(group: str, option: str, options: list[str]) -> StudyError:
    name = f"{group}.name={option}" if option.isalnum() else f'"{group}.name={option}"'
    others = (
        f" To ask JPL for an asteroid or a comet, use {group}=jpl {name}. "
        f"For any other body, use {group}=file."
    ) * ("jpl" in options)
    return StudyError(
        f"Unknown {group} '{option}'.{_suggestion(option.lower(), options)} "
        f"The choices are: {', '.join(options)}.{others}"
    )


def _remedy(key: str, known: list[str]) -> str:
    group, _, inner = key.partition(".")
    siblings = [name.partition(".")[2] for name in known if name.startswith(f"{group}.")]
    if not inner or not siblings:
        return _suggestion(key, known) or " Add --cfg job to the command to see every key."
    return f"{_suggestion(inner, siblings)} Here {group} has {', '.join(siblings)}."


def _suggestion(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    # A key that was typed without its unit is the start of the right one.
    longer = sorted(each for each in choices if f"{each}_".startswith(f"{word}_"))
    near = longer or difflib.get_close_matches(word, choices, n=1, cutoff=0.7)
    return f" Did you mean {near[0]}?" if near else ""
