"""The nearest known name for a misspelt one."""

from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches

from calib.phrases import listed, phrase, quoted, sentences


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
        return phrase(
            'there is no {kind} "{name}", nor any other. Add it, or remove the reference.', kind=kind, name=name
        )
    guess = nearest(name, names)
    return sentences(
        phrase('there is no {kind} "{name}".', kind=kind, name=name),
        phrase('Did you mean "{guess}"?', guess=guess) if guess else "",
        phrase("Known: {names}.", names=listed([*map(quoted, names[:25]), *["..."] * (len(names) > 25)])),
    )
