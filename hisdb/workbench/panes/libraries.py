"""Looking a compound up in a library."""

from hisdb.report import words
from hisdb.report.figures import peaks
from hisdb.report.page import Column, Plot, Record, Table
from hisdb.workbench.addresses import Address
from hisdb.workbench.desks import Visit
from hisdb.workbench.panes.frame import Pane, choosing, pane, render
from hisdb.workbench.panes.spectra import library_spectrum
from hisdb.workflows.libraries import require_library

SPECTRA_LISTED = 300
COLUMNS = (Column("name", "Name"), Column("formula", "Formula"), Column("cas", "CAS"), Column("ri", "RI", words.whole))
FACTS = {
    "formula": "Formula",
    "mw": "Molecular weight",
    "cas": "CAS number",
    "inchikey": "InChIKey",
    "smiles": "SMILES",
    "derivative": "Derivative",
    "ri": "Retention index",
    "column_class": "Column",
    "synonyms": "Synonyms",
    "accession": "Accession",
    "source": "Source",
    "comment": "Comment",
}


@pane("search")
def library_spectra(visit: Visit, address: Address) -> Pane:
    rows = _found(visit, address)
    if not rows:
        return Pane(render(visit, "controls", "remark", text="No spectrum has those words."))
    note = f"{rows[0]['total']:,} fit; search to narrow them." if rows[0]["total"] > len(rows) else ""
    attributes = [choosing(spectrum=row["spectrum"]) for row in rows]
    table = Table("Spectra", COLUMNS, rows)
    html = render(visit, "controls", "main_table", table=table, statuses=None, attributes=attributes, note=note)
    return Pane(html, pin={"spectrum": _chosen(rows, address)}, title=address.text("library"))


@pane("search")
def library_record(visit: Visit, address: Address) -> Pane:
    if not (rows := _found(visit, address)):
        return Pane("")
    spectrum = library_spectrum(visit, address.required("library"), _chosen(rows, address))
    given = [(label, spectrum[key]) for key, label in FACTS.items() if spectrum[key]]
    facts = [(label, "; ".join(value) if isinstance(value, list) else value) for label, value in given]
    plot = Plot("library_spectrum", "", peaks.mirror((spectrum["name"], spectrum)))
    return Pane(render(visit, "spectra", "record", spectrum=spectrum, facts=facts), {"record": [plot]})


def _found(visit: Visit, address: Address) -> list[Record]:
    library, sought = address.required("library"), (address.text("q") or "").split()

    def ask() -> list[Record]:
        require_library(visit.session, library)
        return visit.lab.ask("matching_spectra", name=library, words=sought, most=SPECTRA_LISTED)

    return visit.keep(("library", library, *sought), ask)


def _chosen(rows: list[Record], address: Address) -> int:
    numbers: list[int] = [row["spectrum"] for row in rows]
    return next((number for number in numbers if number == address.whole("spectrum")), numbers[0])
