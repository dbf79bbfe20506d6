"""Text as editors, spreadsheets and instruments save it."""

import codecs
import re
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


def read_text(path: Path) -> str:
    """A file's text, gzipped or not, in UTF-8, UTF-16, UTF-32 or Windows-1252, with every line ending as "\\n"."""
    return decode_text(read_bytes(path), str(path))


def decode_text(content: bytes, source: str) -> str:
    encoding = _wide_or_marked_encoding(content) or "utf-8"
    foreign_line = None
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{source}: the {encoding.upper()} text is cut short or damaged. Save it again.") from None
        text, foreign_line = decode_narrow(content), _line_in_another_code_page(content)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # DOS programs end a file with Ctrl-Z
    if "\x00" in text or len(CONTROLS.findall(text, 0, 4096)) > 16:
        raise InputError(f"{source}: this is not a text file.")
    if foreign_line:
        raise InputError(
            f"{source}, line {foreign_line}: the text is neither UTF-8 nor Windows-1252. Save it as UTF-8."
        )
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def decode_narrow(content: bytes) -> str:
    """UTF-8, with Windows-1252 for the bytes that are not: files pasted together hold both."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("utf-8", "surrogateescape").translate(STRAY_BYTES)


def header_text(value: bytes | str | None) -> str | None:
    """A padded field of an instrument's header as one clean line, or None when it is blank."""
    text = decode_narrow(value) if isinstance(value, bytes) else value or ""
    return " ".join(CONTROLS.sub(" ", text.split("\x00")[0]).split()) or None


def _line_in_another_code_page(content: bytes) -> int | None:
    """Western accents come singly or in pairs; Cyrillic, Greek and Asian code pages fill whole words."""
    text = content.decode("utf-8", "surrogateescape")
    words = [word for word in re.findall(r"[^\x00-\x7f]+", text) if any(ord(letter) in STRAY_BYTES for letter in word)]
    long_words = [word for word in words if len(word) >= FOREIGN_WORD_LETTERS]
    if 2 * sum(map(len, long_words)) <= sum(map(len, words)):
        return None
    return text.count("\n", 0, text.index(long_words[0])) + 1


def _wide_or_marked_encoding(content: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:512]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:  # Latin text in UTF-16 is half zeros
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
