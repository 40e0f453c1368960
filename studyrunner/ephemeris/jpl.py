"""Asteroids and comets by name, from JPL's Small-Body Database (SBDB).

A reply is taken from the first place that has it: the run, its sweep, the user's cache, and last
the server. So a run keeps its orbit when JPL fits a new one, and needs no network to go on.

The API is described at https://ssd-api.jpl.nasa.gov/doc/sbdb.html (version 1.3). Its terms ask
for one request at a time, for replies to be cached, and for the client to name itself.
"""

import hashlib
import logging
import os
import re
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from filelock import FileLock

from studyrunner.ephemeris.body import Body
from studyrunner.ephemeris.files import body_of
from studyrunner.ephemeris.readers import names, sbdb
from studyrunner.ephemeris.readers.catalogue import LISTED, Request, select
from studyrunner.ephemeris.settings import JplSettings
from studyrunner.errors import FormatError, StudyError
from studyrunner.textfiles.records import SHAPE_ERRORS, parse_json
from studyrunner.version import __version__

FOLDER = "orbits"  # within a run or a sweep
TIMEOUT_S = 8  # for a whole request: long enough for a slow link, and short enough to wait for
LARGEST_REPLY_BYTES = 2_000_000  # an orbit has under 10,000

log = logging.getLogger(__name__)


@dataclass
class Replies:
    """The replies that one run uses, and where they are kept."""

    run: Path | None = None
    sweep: Path | None = None
    used: dict[str, bytes] = field(default_factory=dict)  # by file name
    failures: dict[str, str] = field(default_factory=dict)  # by address, for a whole sweep

    def save(self) -> None:
        """Write them into the run's directory, once the run holds it."""
        assert self.run
        for name, reply in self.used.items():
            _write(self.run / FOLDER / name, reply)


_replies: ContextVar[Replies | None] = ContextVar("replies", default=None)


@contextmanager
def keeping_replies(run: Path | None = None, sweep: Path | None = None) -> Iterator[Replies]:
    """Every look-up within this block belongs to that run, and to that sweep."""
    replies = Replies(run, sweep, failures=(_replies.get() or Replies()).failures)
    token = _replies.set(replies)
    try:
        yield replies
    finally:
        _replies.reset(token)


def look_up(settings: JplSettings, key: str) -> Body:
    """The body of that name. `key` is the config group that asks for it, for messages."""
    replies = _replies.get() or Replies()
    own_file = _file_name(settings.name)
    reply = replies.used.get(own_file)
    if reply is None and replies.run:
        reply = _read(replies.run / FOLDER / own_file, settings)
        if reply and settings.refresh:
            log.info(f"This run keeps its orbit of {settings.name}. A new run would ask again.")
    replies.used[own_file] = reply = reply or _shared_reply(settings, key, replies)
    return _parse(reply, settings)


def _shared_reply(settings: JplSettings, key: str, replies: Replies) -> bytes:
    """From the sweep, the cache or the server."""
    name = _file_name(settings.name, settings.url)
    cached, in_sweep = _cache_folder() / name, replies.sweep and replies.sweep / FOLDER / name
    with ExitStack() as stack:
        with suppress(OSError):  # a look-up works without a cache too
            cached.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(cached.with_name(".lock")))  # jobs may run side by side
        if in_sweep and (reply := _read(in_sweep, settings)):
            return reply
        if not settings.refresh and (reply := _read(cached, settings)):
            log.info(
                f"The orbit of {settings.name} is JPL's of "
                f"{date.fromtimestamp(cached.stat().st_mtime)}, from the cache. "
                f"{key}.refresh=true asks again."
            )
        else:
            reply = _ask(settings, key, replies.failures)
            with suppress(OSError):
                _write(cached, reply)
        if in_sweep:
            _write(in_sweep, reply)
        return reply


def _ask(settings: JplSettings, key: str, failures: dict[str, str]) -> bytes:
    """The server's reply, if it is one orbit. The jobs of a sweep do not repeat a failure."""
    address = _address(settings, sstr=settings.name)
    if address not in failures:
        log.info(f"Asking JPL's Small-Body Database for {settings.name}.")
        try:
            return _download_orbit(settings, address)
        except _NotOneBody as error:
            failures[address] = str(error)
        except (ConnectionError, FormatError) as error:
            by_file = f"{key}=file " * (key in ("origin", "target")) + f"{key}.path=FILE"
            failures[address] = (
                f"Cannot get {settings.name} from JPL's Small-Body Database: {error}. Try again "
                f"later, or download {address} by hand and use {by_file}."
            )
    raise StudyError(failures[address])


class _NotOneBody(Exception):
    """The server has answered that the name fits no body, or several."""


def _download_orbit(settings: JplSettings, address: str) -> bytes:
    reply, content = _download_json(address)
    if matches := content.get("list"):
        try:
            bodies = {str(match["pdes"]): str(match["name"]) for match in matches}
        except (KeyError, TypeError):
            raise FormatError("its list of matches is not laid out as SBDB's is") from None
        # A comet's designation also matches its fragments. Only `des` gives the parent alone.
        wanted = names.key(re.sub(r"(?i)^[CPDXA]/", "", settings.name))
        if not (exact := [each for each in bodies if names.key(each) == wanted]):
            shown = [f"{name} ({each!r})" for each, name in list(bodies.items())[:LISTED]]
            raise _NotOneBody(
                f"{settings.name!r} matches {len(bodies)} bodies at JPL: {', '.join(shown)}"
                f"{' and more' * (len(bodies) > LISTED)}. Give one of the designations in quotes."
            )
        reply, content = _download_json(_address(settings, des=exact[0]))
    if "not found" in str(content.get("message")):
        raise _NotOneBody(
            f"JPL's Small-Body Database has no asteroid or comet named {settings.name!r}. Check "
            f"the spelling, or give its number or designation. The request was {address}"
        )
    _parse(reply, settings)
    return reply


def _download_json(address: str) -> tuple[bytes, dict[str, Any]]:
    status, reply = _download(address)
    content = None
    with suppress(FormatError):
        content = parse_json(reply.decode(errors="replace"))
    said = content.get("message") if isinstance(content, dict) else None
    if status not in (200, 300):  # the second comes with a list of matches
        detail = f" ({str(said)[:200]!r})" if said else ""
        raise ConnectionError(f"the server answered with status {status}{detail}")
    if not isinstance(content, dict):
        raise FormatError("its reply is not an orbit")
    return reply, content


def _download(address: str) -> tuple[int, bytes]:
    """The status and the content.

    A thread does the waiting, because a socket's timeout covers neither the look-up of the host's
    name nor a reply that trickles in.
    """
    import requests  # slow to load, and seldom needed

    outcome: Future[tuple[int, bytes]] = Future()

    def get() -> None:
        headers, reply = {"User-Agent": f"studyrunner/{__version__}"}, b""
        try:
            with requests.get(address, headers=headers, timeout=TIMEOUT_S, stream=True) as response:
                for block in response.iter_content(1 << 16):
                    if len(reply := reply + block) > LARGEST_REPLY_BYTES:
                        raise FormatError("its reply is too large to be an orbit")
                outcome.set_result((response.status_code, reply))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=get, daemon=True).start()
    try:
        return outcome.result(TIMEOUT_S)
    except (TimeoutError, requests.Timeout):
        raise ConnectionError(f"the server did not answer within {TIMEOUT_S} seconds") from None
    except requests.RequestException as error:
        raise ConnectionError(f"the connection failed ({type(error).__name__})") from None


def _address(settings: JplSettings, **query: str) -> str:
    separator = "&" if "?" in settings.url else "?"
    return settings.url + separator + urlencode(query | {"full-prec": "true"}, quote_via=quote)


def _parse(reply: bytes, settings: JplSettings) -> Body:
    try:
        catalogue = sbdb.from_json(Request(Path()), parse_json(reply.decode(errors="replace")))
    except (FormatError, *SHAPE_ERRORS):
        catalogue = None
    if catalogue is None:
        raise FormatError("its reply is not an orbit")
    provenance = {
        "source": "JPL SBDB",
        "url": settings.url,
        "sha256": hashlib.sha256(reply).hexdigest(),
        "dynamics": settings.dynamics,
    }
    return body_of(catalogue, *select(catalogue.entries, None, "target"), provenance)


def _read(path: Path, settings: JplSettings) -> bytes | None:
    """A reply that was saved, unless it is missing or has been damaged since."""
    try:
        _parse(reply := path.read_bytes(), settings)
    except (OSError, FormatError):
        return None
    return reply


def _write(path: Path, reply: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    scratch.write_bytes(reply)
    scratch.replace(path)


def _file_name(name: str, url: str = "") -> str:
    """Safe on any system, and the same for names that differ only in case."""
    plain = " ".join(name.casefold().split())
    digest = hashlib.sha256(f"{url} {plain}".encode(errors="replace")).hexdigest()[:10]
    return f"{'-'.join(re.findall('[a-z0-9]+', plain))[:40] or 'body'}-{digest}.json"


def _cache_folder() -> Path:
    root = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(root, "studyrunner", "jpl")
