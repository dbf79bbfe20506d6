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
SEARCHED_AT_ONCE = 300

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
    Column("rel_conc", "Amount %", words.number),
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
    is_stored: bool = False  # the spectrum is that of the component, or with no run that of the entry

    @property
    def ions(self) -> Record:
        return {key: self.spectrum[key] for key in ("mz", "intensity")}

    @property
    def has_usual(self) -> bool:
        return self.entry is not None and self.component is not None


def subject_of(visit: Visit, address: Address) -> Subject | None:
    if address.text("run") is None:
        history = address.required("history")
        entry = chosen_entry(visit, history, address)
        number, name = entry["entry"], entry["name"]
        return Subject(history, "Mean spectrum", entry, history=history, entry=number, name=name, is_stored=True)
    run = open_run(visit, address)
    if span_s := address.span_s("scans"):
        background_s = address.span_s("background")
        spectrum = open_signal(visit, run.name).spectrum(span_s, background_s)
        title = "Raw spectrum" + " less the background" * bool(background_s)
        return Subject(run.name, title, spectrum, run.name, sum(span_s) / 2)
    if (record := run.chosen(address)) is None:
        return None
    place = record["rt_s"], record["component"], run.history, record.get("entry"), record["name"]
    is_alone = record["component"] and sum(other["component"] == record["component"] for other in run.records) == 1
    if run.history and record["entry"] is None and not is_alone:  # without the known compounds beside it
        return Subject(run.name, "Resolved spectrum", record["fit"], run.name, *place)
    if run.history and record["component"] is None:
        return Subject(
            run.history, "The history's spectrum", entries_of(visit, run.history)[record["entry"]], run.name, *place
        )
    return Subject(run.name, "Resolved spectrum", record, run.name, *place, is_stored=True)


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
    if (asked := address.text("library")) and not libraries:
        raise NotFoundError(f"There is no library {asked!r}.")
    found = _hits(visit, subject, libraries)
    keys = [f"{hit['spectrum']}_{hit['library']}" for hit in found]
    attributes = [choosing(hit=key) | _hit_attributes(hit) for key, hit in zip(keys, found, strict=True)]
    table = Table("Library hits", HIT_COLUMNS, found)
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
        rows = visit.lab.ask("seen_spectrum", **subject.ions, ri=subject.spectrum.get("ri"))
    rows = [row for row in reversed(rows) if subject.component is None or row["run"] != subject.run]
    runs = words.counted(len({row["run"] for row in rows}), "other run" if subject.component else "run")
    text = f"Seen in {runs}, the latest first." if rows else "No other run holds it."
    return Pane(render(visit, "spectra", "seen", text=text, table=Table("Seen", SEEN_COLUMNS, rows[:SEEN_LISTED])))


def _hit_attributes(hit: Record) -> Record:
    is_out = hit["ri_verdict"] == "rejected"
    told = words.joined(hit["name"], hit["formula"], hit["cas"], hit["library"], "ruled out by its RI" * is_out)
    return {"title": told, "tabindex": 0, "class": "ruled-out" if is_out else None}


def _hits(visit: Visit, subject: Subject, libraries: list[str]) -> list[Record]:
    """A pass over the library costs about the same for many spectra, so a stored one's neighbours go along."""
    if not libraries or not subject.spectrum["mz"]:
        return []
    number = subject.entry if subject.run is None else subject.component
    if subject.is_stored and number is not None:
        name, first = "entry_hits" if subject.run is None else "component_hits", number - number % SEARCHED_AT_ONCE
        values: Record = {"owner": subject.run or subject.history, "first": first, "stop": first + SEARCHED_AT_ONCE}
    else:
        name, number = "spectrum_hits", None
        values = {"run": subject.run, "rt_s": subject.rt_s, "component": subject.component, **subject.ions}
    values |= {"library_names": libraries, "top": HITS_LISTED}
    rows = visit.keep((name, repr(values)), lambda: visit.lab.ask(name, **values))
    return [row for row in rows if number in (None, row["item"])]
