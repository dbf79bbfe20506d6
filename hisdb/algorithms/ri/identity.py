"""Which records are of one compound, when each gives only some of InChIKey, CID, CAS number and name.

Records that share an identifier are joined, the strongest identifier first, unless a stronger one tells them apart.
The whole InChIKey counts: geraniol and nerol share its first block, and differ in RI.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple


class Identity(NamedTuple):
    inchikey: str | None
    cid: int | None
    cas: str | None
    name_key: str | None
    name: str | None

    def texts(self) -> list[str]:
        return [text for text in (self.name, self.cas, self.cid and f"CID {self.cid}", self.inchikey) if text]


IDENTIFIERS = 4  # the leading fields of Identity


def compound_names(identities: Sequence[Identity]) -> list[str]:
    """Each identity's compound: the first name among its records, else another identifier. No two share a text."""
    names, taken = [""] * len(identities), set[str]()
    for members in sorted(_compounds(identities), key=min):
        own = [identities[member] for member in sorted(members)]
        base = next((identity.name for identity in own if identity.name), own[0].texts()[0])
        others = (text for identity in own for text in identity.texts() if text not in (base, identity.name))
        name = base if base not in taken else f"{base} [{next(others, 'name only')}]"
        while name in taken:
            name += "'"
        taken.add(name)
        for member in members:
            names[member] = name
    return names


def _compounds(identities: Sequence[Identity]) -> list[list[int]]:
    groups = {position: [position] for position in range(len(identities))}
    group_of = list(groups)

    def known(group: int, level: int) -> set[str | int | None]:
        return {identities[member][level] for member in groups[group]} - {None}

    def conflict(candidates: list[int], level: int) -> bool:
        for stronger in range(level):
            sets = [values for group in candidates if (values := known(group, stronger))]
            if len(sets) > 1:  # had they shared a value, they would be one group by now
                return True
        return False

    for level in range(IDENTIFIERS):
        sharing = defaultdict(list)
        for position, identity in enumerate(identities):
            if identity[level] is not None:
                sharing[identity[level]].append(position)
        for positions in sharing.values():
            candidates = sorted({group_of[position] for position in positions})
            if len(candidates) > 1 and conflict(candidates, level):
                # Those with nothing stronger could belong to either side, so they join only each other.
                candidates = [g for g in candidates if not any(known(g, stronger) for stronger in range(level))]
            for group in candidates[1:]:
                for member in groups.pop(group):
                    group_of[member] = candidates[0]
                    groups[candidates[0]].append(member)
    return list(groups.values())
