"""Compound classes. The spectra are typed from textbook fragmentation patterns."""

import numpy as np
import pytest
from scipy.stats import binom

import hisdb
from hisdb.algorithms.classes.rules import SpectrumClass, classify
from hisdb.algorithms.search.spectra import Spectra

DECANE = "41:40 42:12 43:100 55:14 56:17 57:90 58:4 70:12 71:35 84:7 85:24 98:4 99:5 112:2 113:3 142:6 143:0.7"
MESITYLENE = "39:6 51:4 65:3 77:11 79:6 91:9 103:6 105:100 106:9 115:3 119:13 120:55 121:5"
EXAMPLES = {
    DECANE: ("n-alkane", "n-C10 alkane", 142),
    "41:30 42:38 43:100 55:10 56:15 57:80 58:3 70:16 71:13 98:7 99:14 100:1 114:5": (
        "branched alkane",
        "branched C8 alkane",
        114,
    ),
    "27:20 39:25 41:65 42:28 43:12 55:35 56:100 57:5 67:3 69:28 84:75 85:5": (
        "alkene or cycloalkane",
        "C6 alkene or cycloalkane",
        84,
    ),
    MESITYLENE: ("alkylbenzene", "C3-benzene", 120),
    "76:7 88:6 89:8 150:4 151:6 152:8 176:17 177:9 178:100 179:15": ("PAH", "PAH, M+ 178", 178),
    "41:18 53:7 67:8 77:28 79:24 80:10 91:40 92:36 93:100 94:10 105:10 121:13 136:9": ("terpene", "monoterpene", 136),
    "41:60 43:80 55:60 57:65 60:85 61:20 69:32 73:100 74:7 115:14 129:42 213:22 256:40 257:7": (
        "fatty acid",
        "fatty acid",
        256,
    ),
    "41:22 43:28 55:25 59:8 74:100 75:16 87:68 143:16 227:10 239:6 270:9 271:1.7": ("FAME", "C16:0 FAME", 270),
    "45:15 66:8 73:100 74:9 75:12 117:75 147:80 148:13 191:15 219:5": ("TMS derivative", "TMS derivative", None),
    "41:6 57:5 76:4 104:4 121:2 149:100 150:9 205:4 223:5": ("phthalate", "phthalate", None),
    "73:55 74:5 75:4 147:5 223:5 267:7 355:100 356:31 357:14 370:3": ("TMS derivative", "TMS derivative", 370),
    "96:12 133:9 177:4 191:11 207:100 208:21 209:13": ("siloxane or bleed", "siloxane or bleed", None),
}


def classes_of(*texts):
    ions = [np.array([ion.split(":") for ion in text.split()], dtype=float).reshape(-1, 2) for text in texts]
    return classify(Spectra.from_points(list(map(len, ions)), *np.concatenate(ions).T))


def test_each_class_is_recognised_alone_or_among_others():
    assert [found[:3] for found in classes_of(*EXAMPLES)] == list(EXAMPLES.values())
    assert [classes_of(text)[0][:3] for text in EXAMPLES] == list(EXAMPLES.values())


@pytest.mark.parametrize(
    "text",
    [
        "27:12 29:10 41:15 42:5 43:100 55:5 57:16 58:50 59:3 71:6 85:5 100:8",  # 2-hexanone has an alkane's masses
        "39:4 43:15 50:9 51:28 77:80 78:8 105:100 106:8 120:30 121:3",  # acetophenone has a C3-benzene's
        "31:25 41:80 42:25 43:95 55:100 56:85 57:55 67:12 69:80 70:85 83:60 84:45 97:30 112:15 140:2",  # 1-decanol
    ],
)
def test_oxygen_compounds_do_not_pass_for_hydrocarbons(text):
    assert classes_of(text)[0].compound_class is None


@pytest.mark.parametrize(("chlorines", "bromines"), [(1, 0), (2, 0), (4, 0), (6, 0), (0, 1), (0, 3), (1, 1)])
def test_halogens_are_counted_from_the_pattern(chlorines, bromines):
    pattern = np.convolve(*(binom.pmf(range(n + 1), n, p) for n, p in ((chlorines, 0.2424), (bromines, 0.4931))))
    mass = 154 + 34 * chlorines + 78 * bromines
    cluster = " ".join(f"{mass + 2 * k}:{100 * p} {mass + 2 * k + 1}:{13 * p}" for k, p in enumerate(pattern))
    assert classes_of(f"51:3 63:4 75:6 76:5 126:3 150:4 151:9 {cluster}")[0][2:] == (mass, chlorines, bromines)


def test_air_and_scale_change_nothing_and_emptiness_shows_nothing():
    assert classes_of(f"18:900 28:5000 32:1300 {MESITYLENE}") == classes_of(MESITYLENE)
    assert classes_of("", "28:5", "5000:1") == [SpectrumClass(None, None, None, None, None)] * 3


def test_any_spectrum_has_its_class_in_sql(tmp_path):
    mz, intensity = zip(*(map(float, ion.split(":")) for ion in DECANE.split()), strict=True)
    (tmp_path / "a.msp").write_text("Name: a\nNum Peaks: 1\n57 100\n")
    with hisdb.open(tmp_path / "lab.hisdb") as db:
        db.library.import_(tmp_path / "a.msp", "a")
        rows = db.sql("select spectrum_class($mz, $i).description, spectrum_class(null, null)", mz=mz, i=intensity)
        assert rows.fetchall() == [("n-C10 alkane", None)]
