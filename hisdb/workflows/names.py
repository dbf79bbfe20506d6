"""Compounds' names as people type them."""

from collections.abc import Sequence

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
