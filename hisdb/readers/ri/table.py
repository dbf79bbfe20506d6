"""Tables: any that has a compound and a value, the NIST WebBook's, and those of webchem's nist_ri()."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

from hisdb.errors import InputError
from hisdb.readers import conditions
from hisdb.readers.ri import spellings
from hisdb.readers.ri.records import HIGHEST_RI, Conditions, Given, RiFile, fault_of
from hisdb.readers.ri.spellings import Compound
from hisdb.readers.tables import Table, read_table, snake_case
from hisdb.readers.tables.numbers import is_missing, is_number

COLUMNS = {
    "ri": (
        *("retention index", "retention indices", "ri value", "literature ri", "ri lit", "lit ri", "ri literature"),
        *("kovats", "kovats ri", "kovats index", "kovats retention", "kovats retention index", "ki", "kri", "lri"),
        *("linear retention index", "linear ri", "rti", "kovats rti", "ri exp", "experimental ri", "ri iu"),
        *("median", "median ri", "ri median", "i", "value"),
    ),
    "lee": ("lee ri", "lee index", "lee retention index"),
    "compound": (
        *("name", "compound name", "common name", "chemical name", "substance", "analyte", "component"),
        *("metabolite", "metabolite name", "molecule", "constituent", "chemical", "compounds", "iupac name", "query"),
    ),
    "cas": ("cas number", "cas no", "cas nr", "cas rn", "cas registry number", "cas id"),
    "inchikey": ("std inchikey", "standard inchikey"),
    "cid": ("pubchem cid", "pubchem id", "pubchem", "compound cid"),
    "column_class": ("phase class", "polarity", "column polarity", "phase polarity"),
    "phase": ("active phase", "stationary phase", "column phase", "column name", "gc column"),
    "program": ("program type", "temperature program", "temp prog", "temp program", "programme"),
    "data_type": ("ri type", "index type"),
    "column_type": (),
    "reference": ("ref", "citation", "literature", "source", "doi"),
    "deviation": ("mad", "median absolute deviation", "dev"),
    "count": ("n", "values"),
}
CONDITION_COLUMNS = ("column_class", "phase", "program", "data_type", "column_type")
VAGUE_HEADERS = ("column", "type", "class")  # they mean different things in different sources, so content decides
IDENTIFIER_COLUMNS = ("compound", "cas", "inchikey", "cid")
USUAL_RI = (100, 10_000)  # settles whether 1,250 has a decimal comma
MAX_SUMMARY_N = 1_000_000
TOTALS = ("total", "totals", "total identified", "sum", "mean", "average")

_RI_ON_PHASE = re.compile(
    r"(?:l?ri|ki|kovats(?: ri| index)?|retention index)[ _,(\[-]+(?:on )?(.+?)[)\]]?", re.IGNORECASE
)


def read_ri_table(path: Path, given: Given, encoding: str | None) -> RiFile:
    try:
        table = read_table(path, COLUMNS, required=[("ri", "lee")], skip_bad_rows=True, encoding=encoding)
    except InputError:  # its values may be under headers that name a phase
        if not _value_columns(table := read_table(path, COLUMNS, skip_bad_rows=True, encoding=encoding)):
            raise
    value_columns = _value_columns(table)
    if not given.compound and not any(column in table for column in IDENTIFIER_COLUMNS):
        raise InputError(
            f"{table.source}: no column names the compound. Head one 'compound', 'cas', 'inchikey' or 'cid', "
            "or give --compound if all the rows are of one."
        )
    result = RiFile(_layout(table), given, notes=table.notes)
    ris, summaries = {column: table.numbers(column, within=USUAL_RI) for column in value_columns}, _summaries(table)
    compounds, words = _compounds(table, given, result.notes), _conditions(table, given, result.layout)
    references, first = table.text("reference"), next(iter(value_columns))
    unsettled = [column for column in CONDITION_COLUMNS if column in table and _unsettled(table, column)]
    spare = [header for header in table.others if header not in value_columns]
    kept = [*spare, *unsettled, *(column for column in ("deviation", "count") if column in table)]
    others = {table.header(column): table.text(column) for column in kept}
    for row in table.rows():
        values = {column: ri for column in ris if (ri := ris[column][row]) is not None}
        if faulty := next((column for column in values or [first] if fault_of(values.get(column))), None):
            table.reject(row, str(fault_of(values.get(faulty))), faulty)
        elif not any(compounds[row]):
            table.reject(row, "the compound is missing")
        elif (name := compounds[row].name or "").lower().rstrip(":") in TOTALS:
            table.reject(row, f"{name!r} is no compound")
        else:
            for column, ri in values.items():
                result.add(
                    ri,
                    compounds[row],
                    words[row]._replace(**value_columns[column]),
                    table.lines[row],
                    reference=references[row],
                    details={header: cells[row] for header, cells in others.items() if not is_missing(cells[row])},
                    summary=summaries.get(row, (None, None)),
                )
    result.problems = [table.rejected[row] for row in sorted(table.rejected)]
    if unused := [header for header in spare if re.search(r"(^|_)(l?ri|ki|kovats)(_|$)", snake_case(header))]:
        result.notes.append(
            f"{table.source}: the RIs are read from {table.header(first)!r}, and not from {unused[0]!r}."
        )
    return result


def _value_columns(table: Table) -> dict[str, dict[str, str]]:
    """Each with the conditions that its header states. Papers give a column for each phase: `RI (DB-5)`, `RI (wax)`."""
    if "ri" in table or "lee" in table:
        return {"ri": {}} if "ri" in table else {"lee": {"data_type": "lee"}}
    stated = {header: match[1] for header in table.others if (match := _RI_ON_PHASE.fullmatch(header))}
    return {
        header: {"column_class": words, "phase": words if conditions.class_of_phase(words) else ""}
        for header, words in stated.items()
        if spellings.column_class(words)
    }


def _layout(table: Table) -> str:
    headers = {snake_case(table.header(column)) for column in COLUMNS if column in table}
    return "WebBook table" if {"active_phase", "i"} <= headers else "webchem" if "temp_prog" in headers else "table"


def _cells(table: Table, column: str) -> list[str]:
    cells = table.text(column)
    missing = {cell for cell in set(cells) if cell and is_missing(cell)}
    return ["" if cell in missing else cell for cell in cells] if missing else cells


def _unsettled(table: Table, column: str) -> bool:
    """Whether a column of conditions has words that would otherwise be lost."""
    recognisers: dict[str, Callable[[str], str | None]] = {
        "column_class": conditions.column_class,
        "program": conditions.program,
        "data_type": spellings.data_type,
        "column_type": spellings.column_type,
        "phase": str,
    }
    return not all(recognisers[column](cell) for cell in set(_cells(table, column)) - {""})


def _compounds(table: Table, given: Given, notes: list[str]) -> list[Compound]:
    parsers = {"cas": spellings.cas_number, "inchikey": spellings.inchikey, "cid": spellings.cid}
    cells = {column: _cells(table, column) for column in IDENTIFIER_COLUMNS}
    parsed = {column: {cell: parse(cell) for cell in set(cells[column])} for column, parse in parsers.items()}

    @cache
    def compound(name: str, *texts: str) -> Compound:
        named = spellings.compound(name if name or any(texts) else given.compound or "")
        own = {column: parsed[column][text] for column, text in zip(parsers, texts, strict=True)}
        return named._replace(**{column: value for column, value in own.items() if value})  # type: ignore[arg-type]

    compounds = list(map(compound, *cells.values()))
    for column, kind in (("cas", "a CAS number"), ("inchikey", "an InChIKey"), ("cid", "a CID")):
        bad = [row for row, cell in enumerate(cells[column]) if cell and not parsed[column][cell] and cell.strip("0-")]
        for row in bad:
            if not any(compounds[row]):
                table.reject(row, f"{cells[column][row][:60]!r} is not {kind}", column)
        if named := [row for row in bad if any(compounds[row])]:
            more = f", like {len(named) - 1:,} more" * (len(named) > 1)
            notes.append(
                f"{table.place(named[0], column)}: {cells[column][named[0]][:60]!r} is not {kind}, "
                f"and is ignored{more}."
            )
    return compounds


def _conditions(table: Table, given: Given, layout: str) -> list[Conditions]:
    @cache
    def sort(of_class: str, phase: str, program: str, kind: str, *vague: str) -> Conditions:
        column_type, column, type_, class_ = vague
        of_class = of_class or (class_ if spellings.column_class(class_) or class_.lower().endswith("polar") else "")
        for word in (column_type, column):
            if conditions.column_class(word) or word.lower().endswith("polar"):
                of_class = of_class or word
            elif conditions.class_of_phase(word) or not (spellings.column_type(word) or is_number(word)):
                phase = phase or word
        kind = kind or (type_ if spellings.data_type(type_) else "")
        packing = next((word for word in (*vague, phase) if spellings.column_type(word)), "")
        return Conditions(of_class, program, kind, packing, phase)

    cells = {column: _cells(table, column) for column in CONDITION_COLUMNS}
    typed = {snake_case(header): header for header in table.others}
    cells |= {word: _cells(table, typed.get(word, word)) for word in VAGUE_HEADERS}
    if layout == "WebBook table":
        cells["program"] = _webbook_programs(table, given)
    return list(map(sort, *cells.values()))


def _webbook_programs(table: Table, given: Given) -> list[str]:
    """The WebBook has a table for each kind of program, and only that kind's table has these fields."""
    programs = ["complex" if text and not conditions.program(text) else text for text in _cells(table, "program")]
    for header in () if given.program else table.others:
        for start, program in (("temperature_c", "isothermal"), ("heat_rate", "ramp")):
            if snake_case(header).startswith(start):
                cells = _cells(table, header)
                programs = [known or (program if cell else "") for known, cell in zip(programs, cells, strict=True)]
    return programs


def _summaries(table: Table) -> dict[int, tuple[int, float | None]]:
    """By row: the count and median absolute deviation, where the table has both columns or a median and a count."""
    of_medians = "ri" in table and "median" in table.header("ri").lower()
    if "count" not in table or not (of_medians or "deviation" in table):
        return {}
    summaries = {}
    for row, (n, mad) in enumerate(zip(table.numbers("count"), table.numbers("deviation"), strict=True)):
        if n is not None and not (1 <= n <= MAX_SUMMARY_N and n.is_integer()):
            table.reject(row, f"{n:g} is not a count of values", "count")
        elif mad is not None and not 0 <= mad < HIGHEST_RI:
            table.reject(row, f"{mad:g} is not a deviation", "deviation")
        elif n is not None or of_medians:
            summaries[row] = (int(n or 1), mad)
    return summaries
