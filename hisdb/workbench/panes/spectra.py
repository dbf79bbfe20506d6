"""Any spectrum, be it a peak's, an entry's or some scans': drawn against a reference, searched for, and seen before."""

from dataclasses import dataclass

from hisdb.errors import NotFoundError
from hisdb.report import words
from hisdb.report.figures import peaks
from hisdb.report.page import Column, Plot, Record, Table
from hisdb.workbench.addresses import Address, as_whole, link
from hisdb.workbench.desks import Visit
from hisdb.workbench.open_runs import open_run, peak_key
from hisdb.workbench.panes.frame import Pane, choosing, pane, render
from hisdb.workbench.signals import open_signal
from hisdb.workflows.histories.listing import show_history

HITS_LISTED = 12
SEEN_LISTED = 200

HIT_COLUMNS = (
    Column("name", "Library hit"),
    Column("score", "Score", words.hundredths, "How well the spectra match, from 0 to 1"),
    Column("probability", "Prob.", words.hundredths, "Probability that this is the compound"),
    Column("ri_delta", "ΔRI", words.signed, "The observed retention index less the library's"),
)
SEEN_COLUMNS = (
    Column("run", "Run", link=lambda row: link("run", run=row["run"], peak=peak_key(row["rt_s"]))),
    Column("acquired_at", "Acquired", lambda moment: moment.date().isoformat()),
    Column("rt_s", "min", words.minutes),
    Column("rel_conc", "Amount", words.number),
    Column("similarity", "Match", words.hundredths, "How well the spectra match, from 0 to 1"),
)


@dataclass(frozen=True)
class Subject:
    label: str
    title: str
    spectrum: Record  # mz and intensity
    run: str | None = None
    rt_s: float | None = None
    component: int | None = None
    history: str | None = None
    entry: int | None = None  # that it is, or that it was matched with
    name: str | None = None

    @property
    def has_usual(self) -> bool:
        return self.entry is not None and self.component is not None


def subject_of(visit: Visit, address: Address) -> Subject | None:
    if address.text("run") is None:
        history = address.required("history")
        entry = chosen_entry(visit, history, address)
        number, name = entry["entry"], entry["name"]
        return Subject(history, "Mean spectrum", entry, history=history, entry=number, name=name)
    run = open_run(visit, address)
    if span_s := address.span_s("scans"):
        background_s = address.span_s("background")
        spectrum = open_signal(visit, run.name).spectrum(span_s, background_s)
        title = "Raw spectrum" + " less the background" * bool(background_s)
        return Subject(run.name, title, spectrum, run.name, sum(span_s) / 2)
    if (record := run.chosen(address)) is None:
        return None
    place = record["rt_s"], record["component"], run.history, record.get("entry"), record["name"]
    if record["component"] is None and run.history:
        return Subject(
            run.history, "The history's spectrum", entries_of(visit, run.history)[record["entry"]], run.name, *place
        )
    return Subject(run.name, "Resolved spectrum", record, run.name, *place)


def entries_of(visit: Visit, history: str) -> dict[int, Record]:
    def ask() -> dict[int, Record]:
        return {entry["entry"]: entry for entry in show_history(visit.session, history).to_pylist()}

    return visit.keep(("entries", history), ask)


def chosen_entry(visit: Visit, history: str, address: Address) -> Record:
    """That of the address. One that a decision has just taken away is stood in for by the largest."""
    if not (entries := entries_of(visit, history)):
        raise NotFoundError(f"The history {history!r} has no entries.")
    largest = max(entries.values(), key=lambda entry: (entry["rel_conc"] or 0) * entry["n"])
    return entries.get(address.whole("entry") or 0, largest)


def library_spectrum(visit: Visit, library: str, number: int) -> Record:
    rows = visit.keep(("hit", library, number), lambda: visit.lab.ask("library_spectrum", name=library, number=number))
    if not rows:
        raise NotFoundError(f"The library {library!r} has no spectrum {number}.")
    return rows[0]


@pane("signals")
def spectrum(visit: Visit, address: Address) -> Pane:
    if (subject := subject_of(visit, address)) is None:
        return Pane("")
    sides, title = [(subject.label, subject.spectrum)], subject.title
    if hit := address.text("hit"):
        number, _, library = hit.partition("_")
        match = library_spectrum(visit, library, as_whole(number, "hit"))
        sides, title = [*sides, (match["name"], match)], f"{title}, against the library's"
    elif subject.has_usual and subject.history and subject.entry is not None:
        sides.append((subject.history, entries_of(visit, subject.history)[subject.entry]))
        title = f"{title}, against the history's"
    figure = peaks.mirror(*sides)
    if not subject.spectrum["mz"]:
        title = f"{title}: no ion is left"
    return Pane(render(visit, "controls", "plot", name="spectrum"), {"spectrum": [Plot("spectrum", title, figure)]})


@pane("search")
def hits(visit: Visit, address: Address) -> Pane:
    if (subject := subject_of(visit, address)) is None:
        return Pane("")
    [choices] = visit.keep(("choices",), lambda: visit.lab.ask("choices"))
    libraries = [name for name in choices["library_names"] if address.text("library") in (None, name)]
    found = [hit for library in libraries for hit in _hits(visit, subject, library)] if subject.spectrum["mz"] else []
    if len(libraries) > 1:
        found.sort(key=lambda hit: (hit["ri_verdict"] == "rejected", -hit["score"]))
    keys = [f"{hit['spectrum']}_{hit['library']}" for hit in found[:HITS_LISTED]]
    titles = [words.joined(hit["name"], hit["formula"], hit["cas"], hit["library"]) for hit in found]
    attributes = [choosing(hit=key) | {"title": title, "tabindex": 0} for key, title in zip(keys, titles, strict=False)]
    table = Table("Library hits", HIT_COLUMNS, found[:HITS_LISTED])
    html = render(
        visit,
        "spectra",
        "hits",
        subject=subject,
        table=table,
        attributes=attributes,
        libraries=choices["library_names"],
    )
    return Pane(html, then={"hit": keys[0]} if keys and not subject.has_usual and not address.text("hit") else {})


@pane("search")
def seen(visit: Visit, address: Address) -> Pane:
    subject = subject_of(visit, address)
    if subject is None or not subject.spectrum["mz"]:
        return Pane("")
    if subject.component is not None:
        rows = visit.lab.seen(subject.run, component=subject.component).to_pylist()
    else:
        ions = {key: subject.spectrum[key] for key in ("mz", "intensity")}
        rows = visit.lab.ask("seen_spectrum", **ions, ri=subject.spectrum.get("ri"))
    rows = [row for row in reversed(rows) if subject.component is None or row["run"] != subject.run]
    runs = words.counted(len({row["run"] for row in rows}), "other run" if subject.component else "run")
    text = f"Seen in {runs}, the latest first." if rows else "No other run holds it."
    return Pane(render(visit, "spectra", "seen", text=text, table=Table("Seen", SEEN_COLUMNS, rows[:SEEN_LISTED])))


def _hits(visit: Visit, subject: Subject, library: str) -> list[Record]:
    """The best spectrum of each compound."""

    def search() -> list[Record]:
        ions = {key: subject.spectrum[key] for key in ("mz", "intensity")}
        rows = visit.lab.ask("hits", name=library, run=subject.run, rt_s=subject.rt_s, top=4 * HITS_LISTED, **ions)
        best = {row["compound"]: row for row in reversed(rows)}
        return [row | {"given_as": row["accession"] or row["name"]} for row in rows if best[row["compound"]] is row]

    return visit.keep(("hits", library, subject.run, subject.rt_s, *subject.spectrum["intensity"]), search)
