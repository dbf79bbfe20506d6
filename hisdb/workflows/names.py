"""Compounds' names as people type them."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from hisdb.session import Session


def folded(session: Session, names: Sequence[str]) -> list[str | None]:
    """Names without what varies in typing them."""
    return session.column("select folded_name(unnest($names::varchar[]))", names=list(names))


def meant_by(session: Session, typed: str, names: Sequence[str]) -> list[str]:
    """The name as it was typed, or else those that are other spellings of it."""
    if typed in names:
        return [typed]
    key, *keys = folded(session, [typed, *names])
    return [name for name, own in zip(names, keys, strict=True) if key and own == key]


def is_glob(typed: str) -> bool:
    return "*" in typed or "?" in typed


def globbed(session: Session, pattern: str, names: Sequence[str]) -> list[int]:
    """The places of the names that fit a glob, however either is spelt. Brackets are part of names, not of globs."""
    key, *keys = folded(session, [pattern, *names])
    as_typed, as_folded = (text.replace("[", "[[]") for text in (pattern.strip().casefold(), key or ""))
    return [
        k
        for k, (name, own) in enumerate(zip(names, keys, strict=True))
        # Folding spells a Greek letter out, and a ? may stand for the letter.
        if fnmatchcase(name.casefold(), as_typed) or (own and fnmatchcase(own, as_folded))
    ]
