"""Bodies by name, from a server on the loopback that answers as JPL's documentation says."""

import json
import shutil
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pytest
import yaml

from studyrunner import StudyError, load_run
from studyrunner.composition.composer import Composer
from studyrunner.ephemeris.bodies import load_body
from studyrunner.ephemeris.settings import SBDB_URL, JplSettings
from studyrunner.shaping.core.cache import cache_folder
from tests.ephemeris.test_catalogues import FULL_NAME, lookup
from tests.ephemeris.test_motion import CONF

NOT_FOUND = json.dumps({"code": "200", "message": "specified object was not found"})
MATCHES = [{"pdes": "999P", "name": "999P/Twice"}, {"pdes": "999P-A", "name": "999P/Twice-A"}]
SEVERAL = json.dumps({"code": 300, "message": "matched more than one object", "list": MATCHES})
NEWER = lookup(epoch="2461001.5")
CELL = {"grid": "single", "grid.departure": "2028-09-17", "grid.tof_days": 530}
QUIET = ["tracking.enabled=false", "report.enabled=false", "executor.workers=1"]


@pytest.fixture
def jpl(tmp_path, monkeypatch):
    """`answers` has a status and a text for each query, and `asked` the queries that came."""
    cache_folder()  # the compiled solver stays where it is
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    answers, asked, over = {"sstr=fixture": (200, lookup())}, [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            query = dict(parse_qsl(urlsplit(self.path).query))
            is_precise = query.pop("full-prec", None) in ("true", "1")
            asked.append("&".join(f"{key}={value}" for key, value in query.items()))
            status, text = answers.get(asked[-1].lower(), (200, NOT_FOUND))
            self.send_response(status if is_precise else 400)
            self.end_headers()
            while text is None and not over.wait(0.5):  # a reply that never ends
                self.wfile.write(b" ")
            self.wfile.write((text or "").encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        url = f"http://127.0.0.1:{server.server_port}/sbdb.api"
        yield SimpleNamespace(
            url=url,
            answers=answers,
            asked=asked,
            cache=tmp_path / "cache",
            body=lambda name, **keys: load_body(JplSettings(name=name, **{"url": url} | keys)),
        )
        over.set()
        server.shutdown()


def test_a_reply_is_cached_until_it_is_refreshed(jpl, gap_km):
    with ThreadPoolExecutor(3) as pool:
        first, *_ = pool.map(jpl.body, ["Fixture", "fixture", "FIXTURE"])
    assert first.name == FULL_NAME and gap_km(first) < 0.05
    jpl.answers["sstr=fixture"] = 200, NEWER
    assert jpl.body("Fixture").record() == first.record() and len(jpl.asked) == 1
    assert jpl.body("Fixture", refresh=True).epoch_et_s == first.epoch_et_s + 86400
    assert jpl.body("Fixture").epoch_et_s == first.epoch_et_s + 86400 and len(jpl.asked) == 2


def test_a_damaged_or_unusable_cache_is_no_obstacle(jpl):
    jpl.body("Fixture")
    (cached,) = jpl.cache.rglob("*.json")
    cached.write_text(lookup()[:50])
    assert jpl.body("Fixture").name == FULL_NAME
    shutil.rmtree(jpl.cache)
    jpl.cache.write_text("a file in the folder's place")
    assert jpl.body("Fixture").name == FULL_NAME and len(jpl.asked) == 3


def test_several_matches_are_listed_unless_one_has_that_designation(jpl):
    jpl.answers |= dict.fromkeys(("sstr=twice", "sstr=999p"), (300, SEVERAL))
    jpl.answers["des=999p"] = 200, lookup()
    with pytest.raises(StudyError, match=r"matches 2 bodies.*999P/Twice-A \('999P-A'\)"):
        jpl.body("Twice")
    assert jpl.body("999p").name == FULL_NAME


@pytest.mark.parametrize(
    ("status", "text", "cause"),
    [
        (200, NOT_FOUND, "no asteroid or comet named"),
        (400, '{"code": "400", "message": "invalid character"}', "400 .*invalid character"),
        (503, "<html>Down</html>", "status 503"),
        (200, "<html>Sign in to this network</html>", "not an orbit"),
        (200, lookup()[:-9], "not an orbit"),
        (200, '{"object": 1}', "not an orbit"),
        (200, lookup(elements=[]), "elements lack"),
        (300, '{"list": [1]}', "not laid out"),
        (200, " " * 3_000_000, "too large"),
        (200, None, "did not answer within 8 seconds"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_reply_without_an_orbit_gives_the_address_and_is_not_cached(jpl, status, text, cause):
    jpl.answers["sstr=c/2025 a1&x"] = status, text
    with pytest.raises(StudyError, match=cause) as error:
        jpl.body("C/2025 A1&x")
    assert f"{jpl.url}?sstr=C%2F2025%20A1%26x&full-prec=true" in str(error.value)
    assert not list(jpl.cache.rglob("*.json"))


def test_without_a_server_the_error_says_what_to_do(jpl):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        with pytest.raises(StudyError, match="connection failed.*by hand and use target=file"):
            jpl.body("Fixture", url=f"http://127.0.0.1:{closed.getsockname()[1]}")


def test_real_replies(jpl, shared):
    for file, name in (("433", "433 Eros (A898 PA)"), ("67P", "67P/Churyumov-Gerasimenko")):
        text = (shared / "orbit-files" / f"sbdb_{file}.json").read_text()
        jpl.answers[f"sstr={file.lower()}"] = 200, text
        assert jpl.body(file).name == name
    assert jpl.body("67P").record()["non_gravitational"]["A1"] > 0


def test_a_run_keeps_its_orbit(jpl, quiet_study, tmp_path):
    settings = CELL | {"target": "jpl", "target.name": "Fixture", "target.url": jpl.url}
    run = quiet_study(settings, tmp_path / "run")
    assert run.summary["target"] == FULL_NAME
    shutil.rmtree(jpl.cache)
    jpl.answers["sstr=fixture"] = 200, NEWER
    assert quiet_study(settings, run.directory).summary == run.summary
    (run.directory / "summary.json").unlink()  # as if it had been interrupted
    resumed = quiet_study(settings | {"target.refresh": True}, run.directory)
    assert resumed.summary["ephemeris"] == run.summary["ephemeris"] and len(jpl.asked) == 1


def test_a_sweep_asks_once_whatever_the_answer(jpl, command, tmp_path):
    words = ["-m", "origin=jpl", f"origin.url={jpl.url}", "origin.refresh=true", "spline.nc=8,9"]
    words += [*QUIET, *(f"{key}={value}" for key, value in CELL.items())]
    assert command(*words, "origin.name=Fixture", "hydra.sweep.dir=found") == 0
    assert load_run(tmp_path / "found/1").summary["origin"] == FULL_NAME
    assert command(*words, "origin.name=Nobody") == 1
    assert jpl.asked == ["sstr=Fixture", "sstr=Nobody"]


def test_an_unknown_target_shows_how_to_ask_for_it():
    with pytest.raises(StudyError, match="use target=jpl target.name=bennu"):
        Composer(None).compose(["target=bennu"])
    assert yaml.safe_load((CONF / "target/jpl.yaml").read_text())["url"] == SBDB_URL
