"""The nearest known name for a misspelt one."""

from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches


def nearest(name: str, known: Iterable[str]) -> str | None:
    folded = {candidate.casefold(): candidate for candidate in known}
    matches = get_close_matches(name.casefold(), folded, n=3, cutoff=0.6)
    # A name that is as near to three others, as "dig 9" is, points at none of them.
    tied = len(matches) == 3 and len({SequenceMatcher(None, match, name.casefold()).ratio() for match in matches}) == 1
    return folded[matches[0]] if matches and not tied else None


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """A message for a `kind` of thing that is not among the known ones."""
    names = list(known)
    if not names:
        return f'there is no {kind} "{name}", nor any other. Add it, or remove the reference.'
    guess = nearest(name, names)
    listing = ", ".join(f'"{candidate}"' for candidate in names[:25]) + (", ..." if len(names) > 25 else "")
    return f'there is no {kind} "{name}". ' + (f'Did you mean "{guess}"? ' if guess else "") + f"Known: {listing}."
