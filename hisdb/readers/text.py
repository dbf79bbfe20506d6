"""Text as editors, spreadsheets and instruments save it."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from hisdb.errors import InputError
from hisdb.readers.content import read_bytes

BYTE_ORDER_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
FOREIGN_WORD_LETTERS = 4
STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
HALF_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)} | {0x3000: 0x20}
ENCODING_ADVICE = "Name its code page with --encoding, such as shift_jis, gbk or windows-1251, or save it as UTF-8"
WINDOWS_SUPERSETS = {  # Windows saves these under the standards' names, with more characters in them
    "shift_jis": "cp932",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "euc_kr": "cp949",
    "big5": "cp950",
}

# A short word in a double-byte code page can be valid UTF-8 by chance, and then it reads as rare letters.
_UNLIKELY_UTF8 = re.compile("[\x80-\x9f\u0180-\u0217\u021c-\u02ff\u03d0-\u03ff\u0460-\u048f\u0500-\u07ff]")
# Western accents come singly or in pairs, while other scripts fill whole words. Katakana read as ƒ and a letter.
# A word of one or two characters shows only by signs that no Western word holds.
_SIGN = "[¢¤¥¦¨¬¯¶¸¼½¾ˆ˜†‡‰]"
_GARBLED = re.compile(
    f"[^\\x00-\\x7f]{{{FOREIGN_WORD_LETTERS},}}|(?:[ƒ‚].){{2,}}|\ufffd.|[¡-ÿ]{_SIGN}|{_SIGN}[^\\x00-\\x7f\\xa0]"
)
_STRAY = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {*map(chr, range(0x80)), *STRAY_BYTES.values()}


def read_text(path: Path, encoding: str | None = None) -> str:
    """A file's text, gzipped or not, with every line ending as "\\n".

    Unicode is recognised. Other text is in `encoding`, and else in Windows-1252.
    """
    return decode_text(read_bytes(path), str(path), encoding)


def decode_text(content: bytes, source: str, encoding: str | None = None) -> str:
    code_page = known_encoding(encoding)
    marked = _wide_or_marked_encoding(content)
    foreign_line = None
    if code_page and not marked:
        text = decode_in(content, code_page, source)
    else:
        try:
            text = content.decode(marked or "utf-8")
        except UnicodeDecodeError:
            if marked not in (None, "utf-8"):
                raise InputError(
                    f"{source}: the {marked.upper()} text is cut short or damaged. Save it again."
                ) from None
            text, foreign_line = decode_narrow(content), _line_in_another_code_page(content)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # DOS programs end a file with Ctrl-Z
    if "\x00" in text or len(CONTROLS.findall(text, 0, 4096)) > 16:
        raise InputError(f"{source}: this is not a text file.")
    if foreign_line:
        raise InputError(
            f"{source}, line {foreign_line}: the text is neither UTF-8 nor Windows-1252. {ENCODING_ADVICE}."
        )
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def known_encoding(encoding: str | None) -> str | None:
    """Python's name for the encoding that a user typed."""
    if encoding is None:
        return None
    for name in (encoding, re.sub(r"(?i)^(windows|win|ansi|cp)[-_ ]?(?=\d+$)", "cp", encoding.strip())):
        with suppress(LookupError, ValueError):
            b"name".decode(name)  # refuses codecs such as base64, which are not for text
            return codecs.lookup(name).name
    raise InputError(f"--encoding {encoding!r} is not known. Examples are shift_jis, gbk, big5 and windows-1251.")


def decode_in(content: bytes, code_page: str, source: str, first_line: int = 1) -> str:
    """UTF-8 stays UTF-8, since one --encoding goes with all the files of a command."""
    with suppress(UnicodeDecodeError):
        if "\x1b" not in (text := content.decode("utf-8")) and not _UNLIKELY_UTF8.search(text):
            return text
    with suppress(UnicodeError):
        return content.decode(code_page)
    try:
        return content.decode(WINDOWS_SUPERSETS.get(code_page, code_page))
    except UnicodeError as error:
        line = first_line + content.count(b"\n", 0, getattr(error, "start", 0))
        raise InputError(f"{source}, line {line}: the text is not {code_page}. Check --encoding.") from None


def decode_narrow(content: bytes) -> str:
    """UTF-8, with Windows-1252 for the bytes that are not: files pasted together hold both."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("utf-8", "surrogateescape").translate(STRAY_BYTES)


def half_width(text: str) -> str:
    """Digits and Latin letters that were typed full-width, as plain ones. Text in Asian scripts stays as it is."""
    if text.isascii():
        return text
    plain = text.translate(HALF_WIDTH)
    return plain if plain != text and max(plain) < "\u2e80" else text


def is_garbled(text: str) -> bool:
    """Whether text looks like another code page that was read as Windows-1252."""
    return not text.isascii() and any(
        2 * sum(letter in _WINDOWS_1252 for letter in word) > len(word) for word in _GARBLED.findall(text)
    )


def header_text(value: bytes | str | None) -> str | None:
    """A padded field of an instrument's header as one clean line, or None when it is blank."""
    text = decode_narrow(value) if isinstance(value, bytes) else value or ""
    return " ".join(CONTROLS.sub(" ", text.split("\x00")[0]).split()) or None


def _line_in_another_code_page(content: bytes) -> int | None:
    """The first garbled line, unless garbled words are the exception among the bytes that are not UTF-8."""
    escaped = content.decode("utf-8", "surrogateescape")
    words = [word for word in _GARBLED.finditer(escaped.translate(STRAY_BYTES)) if _STRAY.search(escaped, *word.span())]
    if 2 * sum(len(word[0]) for word in words) <= len(_STRAY.findall(escaped)):
        return None
    return escaped.count("\n", 0, words[0].start()) + 1


def _wide_or_marked_encoding(content: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:512]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:  # Latin text in UTF-16 is half zeros
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
