"""The nearest known name for a misspelt one."""

from collections.abc import Iterable
from difflib import get_close_matches


def nearest(name: str, known: Iterable[str]) -> str | None:
    folded = {candidate.casefold(): candidate for candidate in known}
    matches = get_close_matches(name.casefold(), folded, n=1, cutoff=0.6)
    return folded[matches[0]] if matches else None


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """A message for a `kind` of thing that is not among the known ones."""
    names = list(known)
    if not names:
        return f'there is no {kind} "{name}", nor any other. Add it, or remove the reference.'
    guess = nearest(name, names)
    listing = ", ".join(f'"{candidate}"' for candidate in names[:25]) + (", ..." if len(names) > 25 else "")
    return f'there is no {kind} "{name}". ' + (f'Did you mean "{guess}"? ' if guess else "") + f"Known: {listing}."
