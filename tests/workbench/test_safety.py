"""What the server refuses. Every request goes to a server that the test started, on the loopback address."""

import hashlib
import shutil
import socket
import subprocess
import sys
from http.client import HTTPConnection

import httpx2
import pytest

import hisdb
from hisdb.simulate import Instrument, random_mixture, simulate_scans
from hisdb.simulate.writers import write_andi
from hisdb.workbench import downloads
from hisdb.workbench.panes import sql
from hisdb.workbench.panes.frame import PANES
from hisdb.workbench.routes import PAGES
from tests.workbench.serving import serving

INSTRUMENT = Instrument(start_s=60, end_s=110, mz_range=(40, 120))
NAME = {"action": "peaks.name", "arguments": {"run": "a", "component": 1, "name": "x"}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("safety")
    peaks = random_mixture(3, INSTRUMENT, seed=3, area_range=(2e6, 1e7), min_gap_fwhm=3)
    write_andi(folder / "a.cdf", simulate_scans(peaks, INSTRUMENT, 1))
    (folder / "secret.csv").write_text("word\nswordfish\n")
    with hisdb.open(folder / "lab.hisdb") as db:
        db.ingest(folder / "a.cdf", jobs=1)
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with serving(folder / "lab.hisdb") as workbench:
        yield workbench


@pytest.fixture
def stranger(server):
    with httpx2.Client(base_url=server.origin, trust_env=False) as client:
        yield client


def content_of(database):
    files = [*database.rglob("*.parquet"), database / "catalog.sqlite"]
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in files}


def test_it_listens_on_the_loopback_address_only(server):
    assert server.listener.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize("path", ["/", "/pulse", "/pane/latest", "/assets/panes.js", "/download/rows?q=select+1"])
def test_nothing_answers_without_the_token(server, stranger, path):
    cookie = f"hisdb-{server.listener.getsockname()[1]}"
    for given in ({}, {"authorization": "Bearer"}, {"authorization": "Bearer x"}, {"cookie": f"{cookie}=x"}):
        assert stranger.get(path, headers=given).status_code == 403
    assert stranger.get(path, params={"token": "é"}).status_code == 403
    assert server.client.get(path).status_code == 200


def test_the_token_leaves_the_address_for_a_cookie_that_scripts_cannot_read(server, stranger):
    answer = stranger.get("/run", params={"run": "a", "token": server.keys.token})
    assert answer.headers["location"] == "/run?run=a"
    assert {"httponly", "samesite=strict"} <= set(answer.headers["set-cookie"].lower().split("; "))
    assert stranger.get("/pulse").status_code == 200


def test_the_address_given_to_the_browser_works_once_and_each_start_has_new_tokens(server, stranger, folder):
    address = server.address(single_use=True)
    assert stranger.get(address).status_code == 303
    stranger.cookies.clear()
    assert stranger.get(address).status_code == 403
    with serving(folder / "lab.hisdb") as other:
        assert stranger.get(other.origin, params={"token": server.keys.token}).status_code == 403


def test_host_and_origin_are_checked(server, stranger):
    port = server.listener.getsockname()[1]
    assert server.client.get("/", headers={"host": f"localhost:{port}"}).status_code == 200
    for host in (f"rebound.invalid:{port}", "127.0.0.1", f"127.0.0.1:{port + 1}"):
        assert server.client.get("/", headers={"host": host}).status_code == 403
    for origin in ("null", "http://other.invalid", f"http://127.0.0.1:{port + 1}", f"https://127.0.0.1:{port}"):
        assert server.client.get("/pulse", headers={"origin": origin}).status_code == 403
        assert server.client.post("/decide", json=NAME, headers={"origin": origin}).status_code == 403
    stranger.get(server.address())
    assert stranger.post("/decide", json=NAME).status_code == 403  # a cookie, but no origin
    assert stranger.get("/pulse", headers={"sec-fetch-site": "same-site"}).status_code == 403
    assert stranger.post("/decide", content="{}", headers={"origin": server.origin}).status_code == 415


def test_pages_run_only_their_own_scripts_and_cannot_be_framed(server):
    policy = server.client.get("/").headers["content-security-policy"]
    assert "script-src 'self';" in policy and "frame-ancestors 'none'" in policy


@pytest.mark.slow
def test_no_get_changes_anything(server, folder):
    before = content_of(folder / "lab.hisdb")
    paths = [*PAGES, *(f"pane/{name}" for name in PANES), *(f"download/{kind}" for kind in downloads.KINDS)]
    for path in paths:
        answer = server.client.get(path, params={"run": "a", "q": "delete from stored.runs", **NAME["arguments"]})
        assert answer.status_code in (200, 400, 404), (path, answer.text)
    assert server.client.get("/decide", params=NAME["arguments"]).status_code in (404, 405)
    assert content_of(folder / "lab.hisdb") == before


def test_no_file_is_served_by_its_path(server, folder):
    connection = HTTPConnection(*server.listener.getsockname())  # it sends a path as it is given
    for path in ("../routes.py", "..%2Froutes.py", "..%5Croutes.py", "page.html.j2", f"{folder}/secret.csv"):
        for prefix in ("/", "/assets/", "/download/"):
            connection.request("GET", prefix + path, headers={"authorization": f"Bearer {server.keys.token}"})
            answer = connection.getresponse()
            assert (answer.status, b"swordfish" in answer.read()) == (404, False), prefix + path
    connection.close()


@pytest.mark.parametrize(
    "query",
    [
        "from '{folder}/secret.csv'",
        "from read_text('{folder}/secret.csv')",
        "from glob('{folder}/*')",
        "copy (select 1) to '{folder}/written.csv'",
        "attach '{folder}/written.csv'",
        "select 1; set enable_external_access = true",
    ],
)
def test_sql_reads_and_writes_no_file(server, folder, query):
    for path in ("/pane/rows", "/download/rows"):
        answer = server.client.get(path, params={"q": query.format(folder=folder)})
        assert answer.status_code == 400 and "swordfish" not in answer.text
    assert not (folder / "written.csv").exists()


def test_sql_has_limits_on_time_and_rows(server, monkeypatch):
    monkeypatch.setattr(downloads, "MAX_ROWS", 2000)
    many = {"q": "from range(2001)"}
    assert server.client.get("/pane/rows", params=many).json()["html"].count("<tr") == 1 + sql.ROWS_SHOWN
    assert "over 2,000 rows" in server.client.get("/download/rows", params=many).json()["error"]
    assert server.client.get("/download/rows", params={"q": "select '=1+1' as a"}).text.split() == ["a", "'=1+1"]
    monkeypatch.setattr(sql, "SECONDS", 0.1)
    endless = {"q": "select sum(hash(range)) from range(1000000000000)"}
    assert "stopped after 0.1 s" in server.client.get("/pane/rows", params=endless).json()["error"]


def test_read_only_offers_and_takes_no_decision(server, folder):
    assert "data-decide" in server.client.get("/pane/run_evidence?run=a").json()["html"]
    before = content_of(folder / "lab.hisdb")
    with serving(folder / "lab.hisdb", read_only=True) as workbench:
        assert "data-decide" not in workbench.client.get("/pane/run_evidence?run=a").json()["html"]
        answer = workbench.client.post("/decide", json=NAME)
    assert answer.status_code == 403 and "--read-only" in answer.text
    assert content_of(folder / "lab.hisdb") == before


@pytest.mark.parametrize(
    ("request_", "told"),
    [
        ([], "needs an `action`"),
        ({"action": "runs.remove", "arguments": {"runs": "a"}}, "no decision 'runs.remove'"),
        ({"action": "review", "arguments": {"where": "true"}}, "takes no 'where'"),
        ({"action": "peaks.integrate", "arguments": {"run": "a", "start": "1", "end": "nan"}}, "not a number"),
        ({"action": "peaks.name", "arguments": {"run": "a", "component": 1, "name": ["x"]}}, "must be text"),
        (NAME | {"basis": "an earlier state"}, "changed while you looked"),
    ],
)
def test_a_page_can_ask_only_for_the_listed_decisions(server, request_, told):
    answer = server.client.post("/decide", json=request_)
    assert answer.status_code == 400 and told in answer.json()["error"]


def test_a_port_in_use_and_a_missing_database_get_one_line(hisdb_cli, folder):
    assert "There is no database" in (told := hisdb_cli.error("serve", "--no-open")) and told.count("\n") == 1
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        told = hisdb_cli.error("serve", "--no-open", "--port", port, "--db", folder / "lab.hisdb")
    assert f"Port {port} is in use" in told and told.count("\n") == 1


def test_a_database_that_goes_away_gets_one_line_and_may_come_back(folder, tmp_path, caplog):
    database = shutil.copytree(folder / "lab.hisdb", tmp_path / "copy.hisdb")
    with serving(database) as workbench:
        assert workbench.client.get("/pulse").status_code == 200
        shutil.rmtree(database)
        for path in ("/pulse", "/pane/latest"):
            answer = workbench.client.get(path)
            assert answer.status_code == 503 and "is gone" in answer.json()["error"]
        assert len(caplog.records) == 1 and not database.exists()
        shutil.copytree(folder / "lab.hisdb", database)
        assert workbench.client.get("/pulse").status_code == 200


def test_other_commands_do_not_load_the_workbench():
    code = "import sys, hisdb.cli, hisdb.database; hisdb.cli.build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"starlette", "uvicorn", "hisdb.workbench"} & set(loaded)
