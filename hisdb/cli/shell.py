"""The interactive SQL shell."""

import re
import shutil
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import duckdb
from prompt_toolkit import PromptSession
from prompt_toolkit.application import get_app
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.filters import Condition
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings

from hisdb.cli.messages import tell
from hisdb.cli.tables import table_text
from hisdb.errors import HisdbError, NotFoundError, did_you_mean
from hisdb.session import Session
from hisdb.session.definitions import identifier
from hisdb.session.listing import saved_views
from hisdb.session.reference import Entry, entries
from hisdb.workflows.queries import fetch

ROWS_SHOWN = 100
HISTORY_FILE = ".hisdb_history"

_HELP = """\
End a query with a semicolon. Tab completes names; the arrow keys and Ctrl-R bring back earlier queries.
  .relations       the views, macros and functions, with what a row means
  .describe NAME   one of them, with its columns
  .help            this text
  .quit            leave (or Ctrl-D)"""
_DOT_COMMANDS = (".relations", ".describe", ".help", ".quit")
_KEYWORDS = ("select", "from", "where", "group by", "having", "order by", "limit", "join", "using", "between")


class Names(Completer):
    """Relations, and the columns of those that the query mentions so far."""

    def __init__(self, known: dict[str, Entry]) -> None:
        self._known = known

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        before = document.text_before_cursor
        start = re.split(r"\W", before)[-1].lower()
        if re.fullmatch(r"\.\w*", before):
            start, choices = before, dict.fromkeys(_DOT_COMMANDS, "")
        else:
            choices = {name: entry.summary for name, entry in self._known.items()}
            if not re.search(r"(\bfrom|\bjoin|describe)\s+\w*$", before, re.IGNORECASE):
                words = set(re.findall(r"\w+", document.text.lower()))
                relations = [e for e in self._known.values() if e.name in words] or list(self._known.values())
                columns = {name: meaning for entry in reversed(relations) for name, meaning in entry.columns.items()}
                choices = (
                    columns | dict.fromkeys(_KEYWORDS, "") | {n: s for n, s in choices.items() if n not in columns}
                )
        for name, meaning in choices.items():
            if name.lower().startswith(start):
                text = name if re.fullmatch(r"[\w. ]+", name) else identifier(name)
                yield Completion(text, -len(start), display_meta=meaning)


class Shell:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._known = {entry.name: entry for entry in entries()}
        [runs] = fetch(session, "from runs limit 0")
        described = self._known["runs"].columns
        columns = {name: described.get(name, "from a sample sheet") for name in runs.column_names}
        self._known["runs"] = self._known["runs"]._replace(columns=columns)
        for name, view in saved_views(session.user_engine).items():
            columns = {}
            with suppress(HisdbError):  # a broken one has none
                [rows] = fetch(session, f"from {name} limit 0")
                columns = {column: view.meaning(column) for column in rows.column_names}
            self._known[name] = Entry("Saved views", name, name, view.summary, columns)

    def run(self) -> None:
        keys = KeyBindings()
        whole = Condition(lambda: is_whole(get_app().current_buffer.text))
        keys.add("enter", filter=whole)(lambda event: event.current_buffer.validate_and_handle())
        prompt = PromptSession[str](
            "hisdb> ",
            multiline=True,
            prompt_continuation="   ... ",
            key_bindings=keys,
            completer=Names(self._known),
            complete_while_typing=False,
            history=_history(),
        )
        tell(f"{self._session.store.folder}: .relations lists what there is to ask, and .help the rest.")
        while True:
            try:
                text = prompt.prompt().strip()
                if text.rstrip(";") in (".quit", ".exit", "quit", "exit"):
                    return
                self._answer(text)
            except EOFError:
                return
            except KeyboardInterrupt:
                continue
            except HisdbError as error:
                tell(f"error: {error}", keep_lines=True)

    def _answer(self, text: str) -> None:
        match text.rstrip(";").split():
            case []:
                pass
            case [".help"]:
                print(_HELP)
            case [".relations" | ".tables" | ".describe"]:
                print(self._overview())
            case [".describe", name]:
                print(self._described(name.lower()))
            case [word, *_] if word.startswith("."):
                raise NotFoundError(f"{text} is no command.{did_you_mean(word, _DOT_COMMANDS)}")
            case _:
                for rows in fetch(self._session, text):
                    print(table_text(rows.slice(0, ROWS_SHOWN), as_stored=True))
                    cut = f", the first {ROWS_SHOWN} shown" * (len(rows) > ROWS_SHOWN)
                    print(f"({len(rows)} row{'s' * (len(rows) != 1)}{cut})\n")

    def _overview(self) -> str:
        lines, subject = [], None
        for entry in self._known.values():
            lines += [f"\n{entry.subject}"] * (entry.subject != subject)
            subject = entry.subject
            lines.append(
                _hanging(
                    entry.name + "()" * (entry.usage != entry.name), re.split(r"(?<=\.) (?=[A-Z`])", entry.summary)[0]
                )
            )
        return "\n".join(lines).lstrip()

    def _described(self, name: str) -> str:
        if name not in self._known:
            raise NotFoundError(f"There is no relation {name!r}.{did_you_mean(name, self._known)}")
        entry = self._known[name]
        columns = [_hanging(column, meaning) for column, meaning in entry.columns.items()]
        return "\n".join([entry.usage, textwrap.fill(entry.summary, shutil.get_terminal_size().columns), *columns])


def is_whole(text: str) -> bool:
    """Whether Enter should run `text`, rather than start another line."""
    if text.strip() in ("", "quit", "exit") or text.lstrip().startswith("."):
        return True
    offsets = [offset for offset, kind in duckdb.tokenize(text) if kind != duckdb.token_type.comment]
    return bool(offsets) and text.encode()[offsets[-1] :].startswith(b";")


def _hanging(name: str, meaning: str) -> str:
    width = max(shutil.get_terminal_size().columns, 60)
    return textwrap.fill(meaning, width, initial_indent=f"  {name:27} ", subsequent_indent=" " * 30)


def _history() -> History:
    try:
        path = Path.home() / HISTORY_FILE
        path.touch(mode=0o600)
    except (OSError, RuntimeError):
        return InMemoryHistory()
    return FileHistory(path)
