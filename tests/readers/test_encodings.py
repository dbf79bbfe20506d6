import pytest

from hisdb.errors import InputError
from hisdb.readers.ladders import read_ladder
from hisdb.readers.methods import read_method
from hisdb.readers.sample_sheets import read_sample_sheet
from hisdb.readers.spectra import read_spectra
from hisdb.readers.text import decode_text

WORDS = [("shift_jis", "トルエン"), ("Shift-JIS", "安息香酸メチル"), ("GBK", "柠檬烯"), ("Windows-1251", "лимонен")]


@pytest.mark.parametrize(("encoding", "word"), WORDS)
def test_each_reader_takes_a_code_page_and_asks_for_it(tmp_path, encoding, word):
    def saved(text):
        (tmp_path / "file").write_text(text, encoding)
        return tmp_path / "file"

    assert read_method(saved(f'name = "{word}"'), encoding).name == word
    assert read_ladder(saved(f"carbons,rt_min,note\n10,5,{word}\n11,6,\n"), encoding).ri == [1000, 1100]
    sheet = saved(f"file,site\na,{word}\n")
    assert read_sample_sheet(sheet, encoding).rows[0].values["site"] == word
    with pytest.raises(InputError, match="line 2.*--encoding"):
        read_sample_sheet(sheet)
    library = saved(f"Name: {word}\nNum Peaks: 1\n41 5\n")
    assert read_spectra(library, encoding).spectra["name"].to_pylist() == [word]
    assert read_spectra(library, encoding).warnings == []
    assert "--encoding" in read_spectra(library).warnings[0]


@pytest.mark.parametrize(
    ("text", "saved_as", "given"),
    [
        ("α-pinene, 5 µg, リモネン", "utf-8", "shift_jis"),
        ("лимонен", "utf-16", "gbk"),
        ("水", "gbk", "gbk"),  # its two bytes are valid UTF-8 too
        ("試料①", "cp932", "shift_jis"),
        ("试样", "gbk", "windows-936"),
    ],
)
def test_unicode_stays_unicode_and_windows_adds_characters(text, saved_as, given):
    assert decode_text(text.encode(saved_as), "f", given) == text


@pytest.mark.parametrize(
    ("given", "message"), [("ascii", "f, line 2: .* not ascii"), ("x", "not known"), ("hex", "not known")]
)
def test_a_wrong_encoding_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        decode_text("a\nлимонен".encode("cp1251"), "f", given)


@pytest.mark.parametrize(
    "text",
    [
        "carbons,rt\n,s\n10,300\n11,360",
        "carbons,rt\n(-),(sec)\n10,300\n11,360",
        "carbons,rt\n10,300 s\n11,360s",
        "carbons,RT (min)\n10,5 min\n11,6",
        "carbons;rt_min\n;min\nC10;5,0 min\nC11;6,0",
        "ｃａｒｂｏｎｓ，ＲＴ（ｍｉｎ）\nＣ１０，５．０\nＣ１１，６",
    ],
)
def test_units_and_full_width_digits_in_a_ladder(tmp_path, text):
    (tmp_path / "f").write_text(text, "utf-8")
    ladder = read_ladder(tmp_path / "f")
    assert (ladder.ri, ladder.rt_s, ladder.unit_stated) == ([1000, 1100], [300, 360], True)


@pytest.mark.parametrize(
    "text", ["rt_min\n,s\n10,300\n11,360", "rt_min\n10,300 s\n11,6", "rt\n,h\n10,1\n11,2", "rt\n10,5 min\n11,360 s"]
)
def test_another_unit_is_never_taken_for_the_columns(tmp_path, text):
    (tmp_path / "f").write_text(f"carbons,{text}")
    with pytest.raises(InputError, match="cannot be in|not in the column's unit|not a number"):
        read_ladder(tmp_path / "f")
