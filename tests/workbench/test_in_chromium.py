"""The workbench on the demo, in real Chromium on a laptop's screen."""

from urllib.parse import parse_qs, urlsplit

import pytest

import hisdb
from tests.workbench.serving import serving

pytestmark = pytest.mark.slow

SCREEN = {"width": 1366, "height": 768}
HOSTILE = """</script><img src=x onerror=alert(1)><a href="//x">{{7*7}}%{x}&amp;'; drop"""


@pytest.fixture(scope="module")
def workbench(demo):
    with serving(demo) as server:
        yield server


@pytest.fixture(scope="module")
def tab(browser, workbench):
    page = browser.new_page(viewport=SCREEN)
    page.set_default_timeout(120_000)
    page.trouble, page.origin = [], workbench.origin
    page.on("console", lambda message: message.type in ("error", "warning") and page.trouble.append(message.text))
    page.on("pageerror", lambda error: page.trouble.append(str(error)))
    page.on("dialog", lambda d: d.accept("a bad vial") if d.type == "prompt" else page.trouble.append(d.dismiss()))
    page.on("request", lambda r: r.url.startswith((workbench.origin, "data:")) or page.trouble.append(r.url))
    page.goto(workbench.address(single_use=True))
    yield page
    page.close()


@pytest.fixture
def page(tab):
    """It must log no error, open no alert, and ask nobody but its server."""
    yield tab
    trouble, tab.trouble[:] = [*tab.trouble, *tab.locator(".failure").all_text_contents()], []
    assert trouble == []


def settled(page):
    page.wait_for_function(
        "() => document.querySelector('[aria-busy]') && !document.querySelector('[aria-busy=true]')", polling=50
    )


def visit(page, path):
    if not page.url.startswith(page.origin + path):
        page.goto(page.origin + path)
    settled(page)


def press(page, key):
    page.keyboard.press(key)
    settled(page)


def click(page, selector):
    page.locator(selector).first.click()
    settled(page)


def address(page):
    return {name: values[0] for name, values in parse_qs(urlsplit(page.url).query).items()}


def figure(page, holder, part):
    return page.eval_on_selector(f"[data-plots={holder}] .js-plotly-plot", f"plot => plot.{part}")


def drag(page, holder, start_min, end_min, key=None):
    box = page.locator(f"[data-plots={holder}] .nsewdrag").first.bounding_box()
    low, high = figure(page, holder, "layout.xaxis.range")
    start, end = (box["x"] + box["width"] * (at - low) / (high - low) for at in (start_min, end_min))
    page.mouse.move(start, box["y"] + 3)
    if key:
        page.keyboard.down(key)
    page.mouse.down()
    page.mouse.move(end, box["y"] + 3, steps=2)
    page.mouse.up()
    if key:
        page.keyboard.up(key)
    settled(page)


def ask(demo, sql):
    with hisdb.open(demo) as db:
        return db.sql(sql).fetchall()


def test_from_the_first_page_to_a_flag_its_raw_ions_a_decision_and_its_undo_by_keyboard(page, demo):
    page.wait_for_function("() => /needs? you\\.$/.test(document.querySelector('#latest h2')?.textContent)")
    assert "token" not in page.url and "OPEN" in page.text_content("#latest tbody tr")
    assert "standards were found" not in page.text_content("#latest")  # the ladders hold no internal standard
    press(page, "ArrowDown")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    settled(page)
    assert page.text_content("h1") == "patient" and "NEW" in page.text_content(".told h2")

    first, drawn = address(page)["peak"], next(trace for trace in figure(page, "ions", "data") if "name" in trace)
    span = f"rt_s between {60 * drawn['x'][0]} - 0.01 and {60 * drawn['x'][-1]} + 0.01"
    raw = ask(demo, f"select intensity from ion_chromatogram('patient', {drawn['name']}) where {span} order by scan")
    assert drawn["y"] == pytest.approx([counts for (counts,) in raw], rel=0.006) and max(drawn["y"]) > 1e5

    press(page, "w")
    page.keyboard.type(HOSTILE)
    press(page, "Enter")
    page.wait_for_selector("#why:not(:focus)")
    press(page, "c")
    assert address(page)["peak"] != first
    press(page, "d")
    assert page.locator("#rows td.review").all_text_contents() == ["confirmed", "dismissed"]
    assert ask(demo, "select action, why from decisions") == [("confirm", HOSTILE), ("dismiss", None)]

    press(page, "u")
    press(page, "u")
    assert address(page)["peak"] == first and page.locator("#rows td.review").count() == 0
    assert ask(demo, "select count(*) from decisions where undone") == [(2,)]
    for part in ("#listing", "#hits", "#context", ".actions"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= SCREEN["height"] and box["x"] + box["width"] <= SCREEN["width"], part


def test_a_peak_is_integrated_by_dragging_a_limit_and_named_from_the_hit_list(page, demo):
    visit(page, "/run?run=patient")
    rt_min = float(address(page)["peak"].split("_")[0])
    peak = f"select area, name from profiles where run = 'patient' order by abs(rt_s / 60 - {rt_min}) limit 1"
    [(area, name)] = ask(demo, peak)
    drag(page, "ions", float(page.input_value("input[name=end]")), rt_min)
    press(page, "i")
    assert 0.3 * area < ask(demo, peak)[0][0] < 0.7 * area
    second = page.locator("#hits td.name").nth(1).text_content()
    click(page, "#hits tbody tr:nth-child(2) td.name")
    assert figure(page, "spectrum", "data")[2]["name"] == second
    click(page, "#hits tbody tr:nth-child(2) button")
    assert ask(demo, peak)[0][1] == second
    page.fill("#hits input[name=name]", HOSTILE)
    press(page, "Enter")
    assert HOSTILE in page.text_content(".told h2") and HOSTILE in page.text_content("#rows")
    assert page.locator("img, a[href='//x'], svg a").count() == 0
    for _ in range(3):
        press(page, "u")
    assert ask(demo, peak) == [(area, name)]


def test_traces_spectra_and_overlays_follow_the_mouse_and_stay_in_the_address(page):
    visit(page, "/run?run=patient")
    page.fill("[data-param=mz]", "73 147+193")
    press(page, "Enter")
    page.fill("[data-add=overlay]", "control_01")
    press(page, "Enter")
    names = [trace.get("name") for trace in figure(page, "chromatogram", "data")]
    assert names[:4] == ["patient", "m/z 73", "m/z 147+193", "control_01"]
    drag(page, "chromatogram", 7.2, 7.2)
    assert page.text_content(".told h2").startswith("Scan ")
    drag(page, "chromatogram", 7.17, 7.27, "Shift")
    drag(page, "chromatogram", 9.5, 9.7, "Control")
    assert "less the background" in page.text_content("#spectrum figcaption")
    assert page.text_content("#hits td.name").startswith("citric acid")
    drag(page, "chromatogram", 7, 8)
    page.wait_for_url("**/*view=*")
    assert {"mz", "overlay", "scans", "background", "hit"} <= address(page).keys()
    assert figure(page, "chromatogram", "layout.xaxis.range") == pytest.approx([7, 8], abs=0.02)


def test_excluding_a_standard_moves_the_curve(page, demo):
    click(page, "#heading a:text('Targets')")
    page.wait_for_selector("#target .js-plotly-plot")
    settled(page)
    before = figure(page, "target", "data[0]")
    click(page, "#target tbody tr:last-child button")
    assert figure(page, "target", "data[0]") != before
    assert ask(demo, "select why from decisions order by decision desc limit 1") == [("a bad vial",)]
    click(page, "#target button:text('Restore')")
    assert figure(page, "target", "data[0]") == before


def test_an_entry_shows_its_fit_in_each_member_and_can_be_dropped(page):
    visit(page, "/history?history=controls")
    count = page.locator("#rows tbody tr").count()
    assert page.locator("#fits .cartesianlayer .subplot").count() == 12
    press(page, "x")
    assert page.locator("#rows tbody tr").count() == count - 1
    press(page, "u")
    assert page.locator("#rows tbody tr").count() == count


def test_sql_is_run_and_downloaded(page):
    visit(page, "/sql")
    page.fill("textarea", "select why, null as nothing from decisions order by decision limit 1")
    press(page, "Control+Enter")
    assert page.locator("#answer td").all_text_contents() == [HOSTILE, ""]
    with page.expect_download() as download:
        page.click("#answer a:text('csv')")
    assert download.value.path().read_text().startswith("why,nothing")
    assert "rel_conc" in page.text_content("#relations")


def test_a_new_run_shows_by_itself(page, demo, demo_run):
    visit(page, "/?q=late")
    with hisdb.open(demo) as db:
        db.runs.remove("control_01")
        db.ingest(demo_run.folder / "demo-simulated/runs/control_01.cdf", prefix="late_", jobs=1)
    page.wait_for_selector("#latest a:text('late_control_01')")
