"""What the search takes from a sequence's standards: each target's time, and its ion ratios."""

from dataclasses import replace

import pytest
from markupsafe import escape

import hisdb
from hisdb.simulate import Instrument, Peak, simulate_scans
from hisdb.simulate.writers import write_andi

pytestmark = pytest.mark.slow

INSTRUMENT = Instrument(start_s=60, end_s=160, mz_range=(100, 250))
ALPHA = Peak(80, 1e4, [150, 178, 200], [60, 100, 30])
BETA = Peak(110, 1e4, [235, 237], [100, 65])
GAMMA = Peak(140, 1e4, [120, 130, 140], [100, 50, 30])
COMPANION = Peak(140, 1e4, [140, 220, 222], [25, 100, 60])  # under GAMMA in the standards, and adds to one of its ions
ISOMER = replace(BETA, rt_s=117, area=1e7)
HEADER = "name,rt_start_s,rt_end_s,ions,group\n"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("standards")
    runs = {f"level_{x}": [replace(p, area=p.area * x) for p in (ALPHA, BETA, GAMMA, COMPANION)] for x in (10, 40, 100)}
    runs["sample"] = [ISOMER, *(replace(peak, area=peak.area * 25) for peak in (ALPHA, BETA, GAMMA))]
    for seed, (run, peaks) in enumerate(runs.items()):
        write_andi(folder / f"{run}.cdf", simulate_scans(peaks, INSTRUMENT, seed), mz_range=INSTRUMENT.mz_range)
    sheet = "run,role,amount\n" + "".join(f"level_{x},standard,{x}\n" for x in (10, 40, 100))
    (folder / "samples.csv").write_text(sheet, encoding="utf-8")
    with hisdb.open(folder / "lab.hisdb") as db:
        db.ingest(sorted(folder.glob("*.cdf")), samples=folder / "samples.csv", jobs=1)
        yield db


@pytest.fixture
def quantify(lab, tmp_path):
    def in_the_sample(lines, **options):
        (tmp_path / "targets.csv").write_text(HEADER + lines, encoding="utf-8")
        return lab.quantify("sample", targets=tmp_path / "targets.csv", **options).to_pylist()

    return in_the_sample


def abundances(lab, row):
    taken = lab.sql("select abundance from target_references where batch = $batch", batch=row["batch"])
    return [abundance for (abundance,) in taken.fetchall()]


@pytest.mark.parametrize("group", ["", "alphas"])
def test_the_standards_ratios_replace_a_list_that_is_off(lab, quantify, caplog, group):
    [row] = quantify(f"alpha,72,88,178:100 150:95 200:20,{group}")
    assert (row["amount"], row["flags"], row["interfered_mz"]) == (pytest.approx(25, rel=0.03), [], [])
    assert row["signal"] == pytest.approx(25e4 / 1.9, rel=0.03)
    assert abundances(lab, row) == [pytest.approx([100, 60, 30], rel=0.03)]
    assert "other ion ratios than the list for alpha" in caplog.text
    tops = lab.sql("select max(scaled) from target_traces('sample') where target = $t group by mz", t=row["target"])
    assert max(tops.fetchall()) == pytest.approx(min(tops.fetchall()), rel=0.06)


def test_the_lists_ratios_when_asked(quantify):
    [row] = quantify("alpha,72,88,178:100 150:95 200:20,", settings={"ratios": "list"})
    assert row["status"] == "MISMATCH"


def test_another_compound_is_not_taken_for_a_list_that_is_off(quantify, caplog):
    [row] = quantify("other,72,88,178:100 200:5,")
    assert (row["status"], row["flags"]) == ("MISMATCH", ["not_in_standards"])
    assert "No standard shows other" in caplog.text


def test_ratios_that_another_target_bends_are_not_taken(lab, quantify):
    gamma, companion = quantify("gamma,132,148,120:100 130:50 140:30,\ncompanion,132,148,220:100 222:60,")
    assert (gamma["amount"], companion["detected"]) == (pytest.approx(25, rel=0.03), False)
    assert abundances(lab, gamma) == [None, None]


def test_the_peak_at_the_standards_time_beats_a_larger_isomer_in_the_middle(quantify):
    [row] = quantify("beta,106,126,235:100 237:65,")
    assert (row["amount"], row["flags"]) == (pytest.approx(25, rel=0.05), ["ambiguous"])


def test_a_name_stays_text_from_the_list_to_the_page(lab, quantify, tmp_path):
    name = "=1+1 [red] <script>\na'; drop"
    [row] = quantify(f'"{name}",72,88,178:100 150:60,')
    lab.quantify("level_10", targets=tmp_path / "targets.csv")  # a second batch, with the same curve
    report = lab.report(sequence=row["calibration"])
    assert row["target"] == name and name in report.rows["target"].to_pylist()
    page = report.save(tmp_path / "page.html").read_text(encoding="utf-8")
    assert f'<td class="target">{escape(name)}</td>' in page
    document = page[page.index('<article id="document">') : page.index("</article>")]
    assert f"<td>{escape(name)}</td>" in document and "<script" not in document
    assert document.count('<div class="title"><p>Sample ') == 1 and "check_error_percent" in document
    assert document.count(f"<h3>{escape(name)}: ") == 1
    assert "<td>error of an ion ratio</td><td>all</td><td>± 30%</td>" in document
    assert "<td>≤ 30 days</td>" in document and "<h3>Found in the samples</h3>" in document
