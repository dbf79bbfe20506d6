import numpy as np
import pytest

from hisdb.errors import InputError
from tests.studies.conftest import LATE_ONLY, MIXTURE

pytestmark = pytest.mark.slow


def test_a_study_is_drawn(cohort, tmp_path):
    report = cohort.report(history="h", by="visit", paired="subject", correct_drift=True)
    rows = report.rows.to_pylist()
    [late] = [k for k, row in enumerate(rows) if abs(row["rt_s"] - MIXTURE[LATE_ONLY].rt_s) < 3]
    figures = report.figures(late)
    assert "entries differ by visit" in report.headline
    assert [(t.name, len(t.x)) for t in figures["scores"].data if t.name] == [("a", 8), ("b", 8), ("c", 8), ("QC", 10)]
    assert {row for t in figures["volcano"].data if t.name == "DIFFERS" for row in t.customdata} >= {0, late}
    counts = {t.name: sum(y is not None for y in t.y) for t in figures["groups"].data if t.name}
    assert counts == {"detected": 8, "under this limit": 16, "mean, 95% interval": 1}

    heat_map = figures["heat_map"]
    column = np.array(heat_map.data[0].z)[:, heat_map.data[0].meta["rows"].index(late)]
    [last_visit] = [trace for trace in heat_map.data if trace.name == "c"]
    assert set(np.flatnonzero(column > 0)) == set(last_visit.y)
    assert "--correct-drift --by visit --paired subject" in report.save(tmp_path / "r.html").read_text("utf-8")


def test_a_trend_is_drawn_with_its_line(cohort):
    report = cohort.report(history="h", by="dose")
    [row] = [k for k, line in enumerate(report.rows.to_pylist()) if line["status"] == "HIGH" and not line["bound"]]
    dots, line = report.figures(row)["groups"].data
    assert np.log(line.y) == pytest.approx(np.polyval(np.polyfit(dots.x, np.log(dots.y), 1), line.x), abs=0.01)


def test_health_shows_what_changed(cohort):
    report = cohort.report(health=True)
    first, second = cohort.sql(
        "select median(bleed), median(delay_s) from instrument_health group by run[-2:] >= '18' order by 1"
    ).fetchall()
    assert (second[0] / first[0], second[1] - first[1]) == pytest.approx((2, 1), abs=0.1)
    assert "retention +1.0 s" in report.headline
    assert {key: len(figure.data[0].x) for key, figure in report.figures().items()} == dict.fromkeys(
        ("standard_area", "fwhm_s", "delay_s", "bleed"), 36
    )


@pytest.mark.parametrize(
    "asked", [{"by": "visit"}, {"history": "h", "paired": "subject"}, {"history": "h", "health": True}], ids=str
)
def test_options_that_do_not_go_together(cohort, asked):
    with pytest.raises(InputError, match=r"--by COLUMN|--health takes"):
        cohort.report(**asked)
