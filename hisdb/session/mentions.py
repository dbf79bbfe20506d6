"""Finds the relations and calls in SQL text, by its tokens and brackets alone."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

_TOKEN = re.compile(
    r"""(?P<blank> --[^\n]* | /\*.*?\*/ )
    | (?P<value> [eE]'(?:[^'\\]|\\.|'')*' | '(?:[^']|'')*'
        | \$(?P<tag>[^\W\d]\w*|)\$.*?\$(?P=tag)\$ | \$\w+ | \d[\w.]* )
    | (?P<word> \w+ | "(?:[^"]|"")*" )
    | :: | := | => | \S""",
    re.VERBOSE | re.DOTALL,
)
_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")
_BEFORE_A_RELATION = {"from", "join", "lateral", "pivot", "unpivot", "summarize", "describe", "show", "call"}
_BEFORE_A_RELATION |= {"table", "view", "into", "update"}
_CLAUSES = {"with", "select", "from", "where", "group", "having", "window", "qualify", "order", "limit", "set"}
_CLAUSES |= {"union", "except", "intersect", "returning", "pivot", "unpivot", "insert", "update"}
_NO_COLUMNS = {"null", "true", "false", "and", "or", "not", "is", "in", "between", "like", "distinct", "lambda"}
_NO_COLUMNS |= {"case", "when", "then", "else", "end", "as"}


class Token(NamedTuple):
    text: str  # a word is in lower case, and keeps its quotes
    start: int
    end: int
    is_word: bool

    @property
    def name(self) -> str:
        return self.text[1:-1].replace('""', '"') if self.text.startswith('"') else self.text


class Mention(NamedTuple):
    name: str
    schema: str  # empty if none is written
    start: int  # of the schema, if there is one
    name_start: int
    as_relation: bool  # it stands where a table can, and is no CTE
    arguments: Sequence[Token] | None  # of a call: all between its brackets


@dataclass
class _Brackets:
    clause: str = ""
    recursive: bool = False
    defining: str = ""  # a CTE that its own body cannot see
    ctes: set[str] = field(default_factory=set)


def tokens(sql: str) -> list[Token]:
    return [Token(m[0].lower(), *m.span(), m.lastgroup == "word") for m in _TOKEN.finditer(sql) if not m["blank"]]


def mentions(sql: str) -> Iterator[Mention]:
    """Each name in the place of a table, and each call."""
    words = tokens(sql)
    texts = [token.text for token in words] + ["", ""]
    nest, expected = [_Brackets()], False
    for at, token in enumerate(words):
        here, text, before = nest[-1], token.text, texts[at - 1]
        relation, expected = expected, False
        if before == ".":
            continue
        if text == ";":
            nest = [_Brackets()]
        elif text in _OPENING:
            nest.append(_Brackets("from" if relation else ""))  # as in `from (a join b)`
            expected = relation
        elif text in _CLOSING:
            if len(nest) > 1:
                nest.pop()
        elif (text == "from" and before == "distinct" and texts[at - 2] in ("is", "not")) or (
            here.clause == "from" and text in ("with", "pivot", "unpivot") and not relation  # as in `with ordinality`
        ):
            pass
        elif text == "," or text in _CLAUSES or text in _BEFORE_A_RELATION:
            here.ctes.add(here.defining)
            here.clause = text if text in _CLAUSES else here.clause
            expected = text in _BEFORE_A_RELATION or (text == "," and here.clause == "from")
        elif here.clause == "with" and before in ("with", "recursive", ","):
            here.recursive |= text == "recursive"
            here.defining = token.name
            if here.recursive:
                here.ctes.add(token.name)
        elif token.is_word:
            last = at
            while texts[last + 1] == "." and last + 2 < len(words) and words[last + 2].is_word:
                last += 2
            named, called = words[last], texts[last + 1] == "("
            schema = ".".join(part.name for part in words[at:last:2])
            if relation and not called and not schema and any(named.name in outer.ctes for outer in nest):
                continue
            if relation or called:
                arguments = words[last + 2 : _closing(words, last + 1)] if called else None
                yield Mention(named.name, schema, token.start, named.start, relation, arguments)


def split_at_commas(words: Sequence[Token]) -> list[Sequence[Token]]:
    parts, start, at = [], 0, 0
    while at < len(words):
        if words[at].text == ",":
            parts.append(words[start:at])
            start = at + 1
        at = 1 + (_closing(words, at) if words[at].text in _OPENING else at)
    return [part for part in (*parts, words[start:]) if part]


def column_names(expression: Sequence[Token]) -> set[str]:
    """The words of an expression that may refer to a column or its table."""
    texts = [token.text for token in expression] + [""]
    found, at = set(), 0
    while at < len(expression):
        before, after = texts[at - 1], texts[at + 1]
        if before in ("::", "as"):  # a type
            at = _closing(expression, at + 1) if after == "(" else at
        elif expression[at].is_word and texts[at] not in _NO_COLUMNS:
            is_key = after == ":=" or (after == ":" and before in ("{", ",", "lambda"))
            if not is_key and after != "(" and before != ".":
                found.add(expression[at].name)
        at += 1
    return found


def _closing(words: Sequence[Token], opening: int) -> int:
    depth = 0
    for at in range(opening, len(words)):
        depth += (words[at].text in _OPENING) - (words[at].text in _CLOSING)
        if not depth:
            return at
    return len(words)
