"""What every layout becomes."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import pyarrow as pa

from hisdb.readers import conditions
from hisdb.readers.ri import spellings
from hisdb.readers.ri.spellings import UNKNOWN, Compound

HIGHEST_RI = 20_000  # well past any n-alkane that elutes; Fiehn's indices, in milliseconds, are far above
MAX_WORDS_LISTED = 5
BATCH_ROWS = 10_000

SCHEMA = pa.schema(
    {
        "ri": pa.float64(),
        **dict.fromkeys(("name", "cas", "inchikey"), pa.string()),
        "cid": pa.int64(),
        **dict.fromkeys(("column_class", "program", "data_type", "column_type", "phase"), pa.string()),
        "line": pa.int32(),
        **dict.fromkeys(("reference", "details", "synonym"), pa.string()),
        "summary_n": pa.int32(),
        "summary_mad": pa.float64(),
    }
)


class Given(NamedTuple):
    """What the user says of a file. It holds for the records that do not say themselves."""

    compound: str | None = None
    column_class: str | None = None
    program: str | None = None
    data_type: str | None = None

    def spelled(self) -> Self:
        return self._replace(
            compound=(self.compound or "").strip() or None,
            column_class=self.column_class and spellings.given_class(self.column_class),
            program=self.program and spellings.given_program(self.program),
            data_type=self.data_type and spellings.given_data_type(self.data_type),
        )


class Conditions(NamedTuple):
    """A record's words for them, "" where it has none."""

    column_class: str = ""
    program: str = ""
    data_type: str = ""
    column_type: str = ""
    phase: str = ""


@dataclass
class RiFile:
    """`problems` has the place and reason for each row that could not be read."""

    layout: str
    given: Given
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _rows: list[tuple[Any, ...]] = field(default_factory=list)
    _batches: list[pa.RecordBatch] = field(default_factory=list)
    _understood: dict[Conditions, tuple[str | None, ...]] = field(default_factory=dict)
    _uses: Counter[Conditions] = field(default_factory=Counter)

    def add(
        self,
        ri: float,
        compound: Compound,
        words: Conditions,
        line: int | None = None,
        *,
        reference: str | None = None,
        details: Mapping[str, Any] | None = None,
        synonym: str | None = None,
        summary: tuple[int | None, float | None] = (None, None),
    ) -> None:
        if words not in self._understood:
            self._understood[words] = self._understand(words)
        self._uses[words] += 1
        others = json.dumps(details, ensure_ascii=False) if details else None
        self._rows.append((ri, *compound, *self._understood[words], line, reference or None, others, synonym, *summary))
        if len(self._rows) == BATCH_ROWS:
            self._pack()

    @property
    def records(self) -> pa.Table:
        self._pack()
        return pa.Table.from_batches(self._batches, SCHEMA)

    def unrecognised(self) -> list[str]:
        """A sentence for each kind of condition that some records name in words that settle nothing."""
        sentences = []
        for position, kind in enumerate(("column class", "program", "data type")):
            counts = Counter[str]()
            for words, n in self._uses.items():
                word = (position == 0 and words.phase) or words[position]
                if self._understood[words][position] == UNKNOWN and word.lower() not in ("", UNKNOWN):
                    counts[word] += n
            if counts:
                listed = ", ".join(f"{word[:40]!r} ({n:,})" for word, n in counts.most_common(MAX_WORDS_LISTED))
                more = " and others" * (len(counts) > MAX_WORDS_LISTED)
                sentences.append(f"the {kind} is stored as unknown for {listed}{more}.")
        return sentences

    def shared_identifiers(self) -> list[str]:
        """Tables often give derivatives or isomers their parent's identifier, which pools unlike RIs."""
        for kind, label in (("inchikey", "InChIKey"), ("cid", "CID"), ("cas", "CAS number")):
            pairs = self.records.select([kind, "name"]).drop_null().group_by([kind, "name"], use_threads=False)
            names: dict[object, dict[str, str]] = defaultdict(dict)
            for pair in pairs.aggregate([]).to_pylist():
                names[pair[kind]][pair["name"].casefold()] = pair["name"]
            if shared := [key for key, own in names.items() if len(own) > 1]:
                key, (one, other, *_) = shared[0], names[shared[0]].values()
                more = f" The same goes for {len(shared) - 1:,} more." * (len(shared) > 1)
                return [f"{one[:60]!r} and {other[:60]!r} share the {label} {key}, so they may count as one.{more}"]
        return []

    def _pack(self) -> None:
        if self._rows:
            self._batches.append(pa.record_batch(list(zip(*self._rows, strict=True)), schema=SCHEMA))
            self._rows.clear()

    def _understand(self, words: Conditions) -> tuple[str | None, ...]:
        # A word that is not recognised still says something, so what the user gave does not replace it.
        # "Non-polar" says only that it is one of two classes, and the user may say which.
        said_class = words.phase or words.column_class
        if not words.phase and said_class.lower().replace("-", "").replace(" ", "") in ("nonpolar", "apolar"):
            said_class = said_class if self.given.column_class == conditions.POLAR else ""
        found = (
            (spellings.column_class(words.column_class, words.phase), said_class, self.given.column_class),
            (conditions.program(words.program), words.program, self.given.program),
            (spellings.data_type(words.data_type), words.data_type, self.given.data_type),
            (spellings.column_type(words.column_type), "", None),
        )
        settled = (own or (given if word.lower() in ("", UNKNOWN) else None) or UNKNOWN for own, word, given in found)
        return *settled, words.phase or None


def fault_of(ri: float | None) -> str | None:
    """Why a number cannot be stored as a retention index."""
    if ri is None:
        return "the RI is missing"
    return None if 0 < ri <= HIGHEST_RI else f"{ri:g} is not a retention index"
