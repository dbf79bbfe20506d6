"""What the panes show, against the SQL views and simulated truth."""

import json
import threading
from html.parser import HTMLParser

import numpy as np
import pytest

import hisdb
from hisdb.errors import InputError
from hisdb.report.figures.chromatograms import envelope
from hisdb.workbench.memory import Memo
from hisdb.workbench.panes import home
from hisdb.workbench.signals import read_ions
from tests.workbench.serving import serving


@pytest.fixture(scope="module")
def server(demo):
    with serving(demo) as workbench:
        yield workbench


@pytest.fixture(scope="module")
def ask(demo):
    with hisdb.open(demo) as db:
        yield lambda sql: db.sql(sql).fetchall()


def pane(server, name, **address):
    answer = server.client.get(f"/pane/{name}", params=address)
    assert answer.status_code == 200, answer.text
    return answer.json()


def drawn(server, name, **address):
    return pane(server, name, run="patient", history="", **address)["plots"][name][0]["figure"]["data"]


@pytest.mark.parametrize("count", [10, 2601, 99_991])
def test_thinning_loses_no_peak(count):
    values = np.random.default_rng(count).random(count)
    spikes = np.linspace(0, count - 1, min(count, 500)).astype(int)
    values[spikes] += 10
    kept = envelope(values, 2600)
    assert set(spikes) <= set(kept) and values.argmin() in kept and len(kept) <= 2602 and kept.max() < count


def test_masses_are_read_as_people_type_them():
    assert read_ions("73, 73.05+147;50 - 52  91.9") == [
        ("73", [73]),
        ("73.05+147", [73, 147]),
        ("50-52", [50, 51, 52]),
        ("92", [92]),
    ]
    for text in ("abc", "60-50", "0", "73+", "99999", " ".join(map(str, range(50, 60)))):
        with pytest.raises(InputError):
            read_ions(text)


def test_a_memo_keeps_the_latest_and_no_failure():
    memo = Memo(2)
    assert [memo.get(key, lambda n=n: n) for n, key in enumerate("abacb")] == [0, 1, 0, 3, 4]
    with pytest.raises(ZeroDivisionError):
        memo.get("d", lambda: 1 / 0)
    assert memo.get("d", lambda: 5) == 5


def test_a_trace_is_the_sum_of_its_ions(server, ask):
    total, ions, *_ = drawn(server, "chromatogram", mz="73+147")
    sums = ask("select sum(intensity) from ion_chromatogram('patient', [73, 147]) group by scan order by scan")
    assert ions["y"] == pytest.approx([counts for (counts,) in sums], abs=0.1)
    assert max(total["y"]) == pytest.approx(ask("select max(tic) from run_scans('patient')")[0][0])


def test_a_spectrum_is_the_mean_of_its_scans_less_that_of_the_background(server, ask):
    def mean(start_min, end_min):
        within = f"from run_scans('patient') where rt_s / 60 between {start_min} and {end_min}"
        ions = f"select round(unnest(mz))::integer as ion, unnest(intensity) as counts {within}"
        return dict(ask(f"select ion, sum(counts) / (select count(*) {within}) from ({ions}) group by ion"))

    peak, background = mean(5.98, 6.04), mean(5.86, 5.9)
    left = {mz: counts - background.get(mz, 0) for mz, counts in peak.items()}
    percents = {mz: 100 * counts / max(left.values()) for mz, counts in left.items()}
    [sticks, _] = drawn(server, "spectrum", scans="5.98_6.04", background="5.9_5.86")
    assert dict(zip(sticks["x"], sticks["y"], strict=True)) == pytest.approx(
        {mz: percent for mz, percent in percents.items() if percent >= 0.2}, abs=0.06
    )


def test_an_overlaid_run_is_moved_onto_the_runs_time(server, ask):
    apexes = dict(ask("select run, rt_s / 60 from profiles where name like 'citric acid%'"))
    other = max(apexes, key=lambda run: abs(apexes[run] - apexes["patient"]))
    apart = {}
    for time in ("raw", "aligned"):
        overlaid = drawn(server, "chromatogram", overlay=other, mz="273", time=time)[3]
        apart[time] = abs(overlaid["x"][np.argmax(overlaid["y"])] - apexes["patient"])
    assert apart["aligned"] < 0.5 / 60 < apart["raw"]


def test_a_slip_leaves_the_chromatogram_and_says_what_is_wrong(server):
    for address, told in (({"mz": "7e"}, "no m/z"), ({"mz": "12"}, "did not acquire"), ({"overlay": "x"}, "no run")):
        answer = pane(server, "chromatogram", run="patient", history="", **address)
        assert answer["plots"] and told in answer["warnings"][0]
    assert "Did you mean 'patient'" in server.client.get("/pane/run_heading?run=patent").json()["error"]
    assert server.client.get("/pane/spectrum?run=patient&history=&scans=inf").status_code == 400


def test_the_first_page_does_not_wait_for_comparisons(demo, monkeypatch):
    released, asked = threading.Event(), []
    monkeypatch.setattr(home, "RUNS_LISTED", 3)
    monkeypatch.setattr(home, "checks_of", lambda *_: released.wait(60) and None)
    monkeypatch.setattr(home, "flags_of", lambda runs, *_: asked.extend(runs))
    with serving(demo) as workbench:
        answer = pane(workbench, "latest")
        assert answer["unfinished"] and answer["html"].count('href="/run?') == 3
        released.set()
        while pane(workbench, "latest")["unfinished"]:
            pass
    assert 0 < len(asked) <= 3


def test_the_search_finds_compounds_and_libraries_spectra(server):
    assert "/run?run=patient" in pane(server, "contents", q="MANDELIC")["html"]
    assert "mandelic acid" in pane(server, "library_record", library="acids", q="mandelic")["html"]
    assert "control_01" in pane(server, "seen", run="patient", history="", scans="7.2_7.25")["html"]


class Forms(HTMLParser):
    """A pane's decisions by their action, each with what a browser would send for the first such form."""

    def __init__(self, html):
        super().__init__()
        self.found, self._values, self._select = {}, {}, None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "form":
            self._values = json.loads(given["data-arguments"])
            self.found.setdefault(given["data-decide"], self._values)
        elif tag == "input":
            self._values[given["name"]] = given.get("value", "")
        elif tag == "select":
            self._select = given.get("name")
        elif tag == "option" and self._select:
            self._values.setdefault(self._select, given["value"])


PEAK = {"run": "patient", "history": "", "peak": "7.22"}
ENTRY = {"history": "controls"}
RESULT = {"run": "patient"}


@pytest.mark.parametrize(
    ("name", "address", "action", "typed"),
    [
        ("run_evidence", PEAK, "peaks.split", {"cut": "7,225"}),
        ("run_evidence", PEAK, "peaks.drop", {}),
        ("run_evidence", PEAK | {"peak": "3.11"}, "peaks.merge", {}),
        ("hits", PEAK, "peaks.reject", {}),
        ("run_heading", PEAK, "review", {}),
        ("hits", ENTRY, "history.name", {"name": "mine"}),
        ("entry", ENTRY, "history.merge", {}),
        ("entry", ENTRY, "history.split", {"ions": "273 347"}),
        ("result", RESULT, "amounts.integrate", {}),
        ("result", RESULT, "amounts.absent", {}),
        ("result", RESULT, "review", {}),
        ("sequence_heading", RESULT, "review", {}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_form_makes_its_decision_and_the_trail_can_undo_it(server, ask, name, address, action, typed):
    if address is RESULT:
        address = address | {"sequence": ask("select sequence from runs where run = 'patient'")[0][0]}
    before = pane(server, name, **address)
    asked = {"action": action, "arguments": Forms(before["html"]).found[action] | typed, "basis": before["basis"]}
    answer = server.client.post("/decide", json=asked).json()
    assert "error" not in answer, answer
    [made] = answer["decisions"]
    undo = Forms(pane(server, "trail")["html"]).found["decisions.undo"]
    assert undo == {"decisions": made["decision"]}
    assert server.client.post("/decide", json={"action": "decisions.undo", "arguments": undo}).status_code == 200
    assert Forms(pane(server, name, **address)["html"]).found[action].keys() >= asked["arguments"].keys()


def test_the_report_and_the_peak_table_are_downloaded(server):
    assert server.client.get("/download/peaks?run=patient").content.startswith(b"PK")
    report = server.client.get("/download/report?run=blank_may")
    assert "report_blank_may.html" in report.headers["content-disposition"] and "<h1>blank_may" in report.text
