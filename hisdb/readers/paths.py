"""Paths as users give them. Windows shells pass globs on unexpanded, so hisdb expands them."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path

from hisdb.errors import InputError, did_you_mean
from hisdb.readers.text import STRAY_BYTES


def expand_paths(patterns: Iterable[str | Path]) -> list[Path]:
    """The paths that the patterns name, each once and in the order given. One that names nothing is an error."""
    return list(dict.fromkeys(path for pattern in patterns for path in expand_path(pattern)))


def expand_path(pattern: str | Path) -> list[Path]:
    text = os.path.expanduser(pattern)  # noqa: PTH111 (Path.expanduser raises on a file named ~x)
    if not text:
        raise InputError("An empty path was given.")
    if os.path.lexists(text):
        return [Path(text)]
    if not re.search(r"[*?\[]", text):
        raise InputError(f"{pattern}: no such file or folder.{_suggestion(Path(text))}")
    # Brackets are more often part of a folder's name than a set of characters, so that reading comes first.
    for candidate in (text.replace("[", "[[]"), _escape_existing(Path(text))):
        matches = glob.glob(_ending_in_any_case(candidate), recursive=True)  # noqa: PTH207 (it may be absolute)
        if matches:
            return sorted(map(Path, matches), key=natural_order)
    raise InputError(f"{pattern}: no file or folder matches.")


def path_text(path: Path) -> str:
    """A path as text that can be stored. Old archives unpack to names in Windows-1252, which are not valid Unicode."""
    return str(path).translate(STRAY_BYTES)


def natural_order(path: Path) -> tuple[list[str], str]:
    """Sorts run_2 before run_10, alike on every system."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), part.casefold()) for part in path.parts], str(path)


def _escape_existing(pattern: Path) -> str:
    existing = next((folder for folder in pattern.parents if os.path.lexists(folder)), Path())
    return str(Path(glob.escape(str(existing))) / pattern.relative_to(existing))


def _ending_in_any_case(pattern: str) -> str:
    def either_case(ending: re.Match[str]) -> str:
        return "".join(f"[{letter.lower()}{letter.upper()}]" if letter.isalpha() else letter for letter in ending[0])

    return re.sub(r"(\.[A-Za-z0-9]+)+$", either_case, pattern)


def _suggestion(path: Path) -> str:
    try:
        return did_you_mean(path.name, [neighbour.name for neighbour in path.parent.iterdir()])
    except (OSError, ValueError):
        return ""
