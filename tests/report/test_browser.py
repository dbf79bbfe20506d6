"""The pages in real Chromium, on a laptop's screen."""

from contextlib import contextmanager

import pytest

from hisdb.workbench.addresses import link
from tests.workbench.serving import serving

SCREEN = {"width": 1366, "height": 768}
DRAWN = "[...document.querySelectorAll('#detail .js-plotly-plot')].map(plot => JSON.stringify(plot.data))"


@contextmanager
def opened(browser, path):
    """The page must log no error, open no dialog and ask for nothing but itself."""
    page, trouble = browser.new_page(viewport=SCREEN), []
    page.on("console", lambda message: message.type in ("error", "warning") and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("dialog", lambda dialog: (trouble.append("a dialog"), dialog.dismiss()))
    page.on(
        "request", lambda r: r.url == path.as_uri() or r.url.startswith(("data:", "blob:")) or trouble.append(r.url)
    )
    page.goto(path.as_uri())
    try:
        yield page
    finally:
        page.close()
    assert trouble == []


@pytest.fixture(scope="module")
def run_page(browser, lab):
    with opened(browser, lab.files["run"]) as page:
        page.wait_for_selector("body[data-ready]")
        yield page


def column(page, heading):
    position = page.locator("#rows th").all_text_contents().index(heading) + 1
    return page.locator(f"#rows tbody tr:visible td:nth-child({position})").all_text_contents()


def chosen(page):
    return int(page.get_attribute("#rows tr[aria-selected=true]", "data-row"))


@pytest.mark.parametrize("kind", ["runs", "history", "difference", "sequence", "compound"])
def test_a_click_on_a_row_changes_the_plots_and_names_stay_text(browser, lab, kind):
    with opened(browser, lab.files[kind]) as page:
        page.wait_for_selector("body[data-ready]")
        before = page.evaluate(DRAWN)
        page.click("#rows tr[data-row='2']")
        after = page.evaluate(DRAWN)
        assert before and all(old != new for old, new in zip(before, after, strict=False))
        assert lab.hostile in page.text_content("main")
        assert page.locator("img, a:not([href='#provenance'], .modebar *), svg a").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= SCREEN["width"]


def test_plotly_draws_a_name_as_text(browser, lab, run_page):
    from hisdb.report.figures.parts import literal

    drawn = run_page.evaluate(
        """async (text) => {
            const area = document.body.appendChild(document.createElement("div"));
            await Plotly.newPlot(area, [{y: [1], name: text, showlegend: true}]);
            const drawn = area.querySelector(".legendtext").textContent;
            area.remove();
            return drawn;
        }""",
        literal(lab.hostile),
    )
    assert drawn == lab.hostile


def test_the_first_screen_holds_the_findings_the_table_and_the_evidence(run_page):
    for part in ("#attention", "#overview", "#listing", "#detail figure >> nth=3"):  # the hit list follows
        box = run_page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= SCREEN["height"] and box["x"] + box["width"] <= SCREEN["width"], part
    assert run_page.eval_on_selector("#listing .scroll", "frame => frame.scrollWidth <= frame.clientWidth")


def test_each_status_has_its_own_word_glyph_and_symbol(run_page):
    assert {"★ NEW", "✕ MISSING", "▲ HIGH", "▼ LOW", "● OK"} == set(column(run_page, "Status"))
    traces = run_page.evaluate("document.querySelector('#overview .js-plotly-plot').data.filter(t => t.error_y)")
    assert len({trace["marker"]["symbol"] for trace in traces}) == len(traces) == 5


def test_it_works_by_keyboard(run_page):
    press = run_page.keyboard.press
    press("/")
    run_page.keyboard.type("missing")
    assert column(run_page, "Status") == ["✕ MISSING"] and "MISSING" in run_page.text_content("#detail h2")
    run_page.fill("#search", "")
    press("Enter")
    press("Home")
    press("ArrowDown")
    assert chosen(run_page) == 1
    run_page.locator("#rows th button", has_text="Amount").press("Enter")
    amounts = [float(text) for text in column(run_page, "Amount %") if text]
    assert amounts == sorted(amounts) and len(amounts) > 8
    run_page.locator("#attention button").first.press("Enter")
    assert chosen(run_page) == 0 and run_page.evaluate("document.activeElement.dataset.row") == "0"


def test_a_filter_keeps_one_status_and_a_bar_chooses_its_row(run_page):
    run_page.click(".filters button[data-status=LOW]")
    assert column(run_page, "Status") == ["▼ LOW"]
    box = run_page.locator("#overview .scatterlayer .point[style*='rgb(194, 51, 15)']").bounding_box()
    run_page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=60)
    run_page.wait_for_selector("#rows tr[data-status=NEW][aria-selected=true]")
    assert "newcomer" in run_page.text_content("#detail h2")


def test_the_axis_switches_to_retention_index(run_page):
    run_page.check("input[value=ri]")
    low, high = run_page.evaluate("document.querySelector('#overview .js-plotly-plot').layout.xaxis.range")
    assert (low, high) == pytest.approx((1000, 1300), abs=2)


def test_print_shows_every_finding_and_fits_the_paper(run_page):
    run_page.evaluate("dispatchEvent(new Event('beforeprint'))")
    run_page.emulate_media(media="print")
    words = {text.split()[1] for text in run_page.locator("#evidence h2 .status").all_text_contents()}
    right_px = run_page.evaluate(
        "Math.max(...[...document.querySelectorAll('.main-svg, table')].map(e => e.getBoundingClientRect().width))"
    )
    run_page.emulate_media(media="screen")
    run_page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert words >= {"NEW", "MISSING", "HIGH", "LOW"}
    assert right_px <= (210 - 2 * 12) / 25.4 * 96
    assert run_page.locator("#evidence *").count() == 0


def test_print_shows_every_runs_overview(browser, lab):
    with opened(browser, lab.files["runs"]) as page:
        page.wait_for_selector("body[data-ready]")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.locator("figure[data-name=chromatogram]").count() == page.locator("#group option").count() > 1


def test_it_shows_itself_in_a_notebook(browser, lab, tmp_path):
    cell = tmp_path / "cell.html"
    cell.write_text(f"<meta charset=utf-8>{lab.reports['alone']._repr_html_()}", encoding="utf-8")
    with opened(browser, cell) as page:
        frame = page.frame_locator("iframe")
        frame.locator("body[data-ready]").wait_for()
        assert frame.locator("h1").text_content() == f"{lab.hostile}x"
        assert frame.locator(".js-plotly-plot").count() == 4  # the chromatogram, raw ions, spectrum and one hit


def test_names_stay_text_in_the_workbench(browser, lab):
    hostile, trouble = lab.hostile, []
    with serving(lab.path, read_only=True) as workbench, browser.new_page(viewport=SCREEN) as page:
        page.set_default_timeout(120_000)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        for view in (
            link("", q="onerror"),
            link("run", run=f"{hostile}x", history=hostile, overlay=f"{hostile}x"),
            link("history", history=hostile),
            link("sequence", sequence="march", target=hostile),
        ):
            page.goto(f"{workbench.origin}{view}&token={workbench.keys.token}")
            page.wait_for_function("() => !document.querySelector('[data-pane]:not([aria-busy=false], [hidden])')")
            assert hostile in page.text_content("main")
            assert page.locator("img, a[href='//x'], svg a, main script, .failure").count() == 0
    assert trouble == []
