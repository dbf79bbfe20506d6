"""A file of retention indices, told by its content."""

import re
from pathlib import Path

from hisdb.errors import InputError
from hisdb.readers.content import ContentError, read_bytes, read_head
from hisdb.readers.ri.nist_dat import is_nist_dat, read_nist_dat
from hisdb.readers.ri.pubchem import read_pubchem
from hisdb.readers.ri.records import Given, RiFile
from hisdb.readers.ri.summaries import read_summaries
from hisdb.readers.ri.table import read_ri_table
from hisdb.readers.text import read_text

HEAD_BYTES = 2**20

_JSON = re.compile(rb'\W{0,3}\s*(\[\s*)?\{\s*["}]')
_SPECTRA = re.compile(rb"^(num ?peaks\s*:|M  END|BEGIN IONS|##TITLE=|PK\$PEAK)", re.IGNORECASE | re.MULTILINE)


def read_ri_file(path: Path, given: Given, encoding: str | None = None) -> RiFile:
    """At least one record, or an InputError."""
    try:
        head = read_head(path, HEAD_BYTES)
    except ContentError as error:
        raise InputError(f"{path}: {error}.") from None
    narrow = head.replace(b"\0", b"").replace(b"\r", b"\n")  # near enough to tell UTF-16 text too
    if is_nist_dat(head):
        result = read_nist_dat(read_bytes(path), str(path), given)
    elif _JSON.match(narrow) or (narrow.strip() and path.suffix.lower() == ".json"):
        result = read_pubchem(read_text(path, encoding), str(path), given)
    elif _SPECTRA.search(narrow):
        result = read_summaries(path, given, encoding)
    else:
        result = read_ri_table(path, given, encoding)
    if not len(result.records):
        first = f" The first of {len(result.problems):,} faults: {result.problems[0]}" if result.problems else ""
        raise InputError(f"{path}: it holds no retention index that can be read.{first}")
    result.notes += [f"{path}: {sentence}" for sentence in result.unrecognised() + result.shared_identifiers()]
    return result
