"""Flags on the surveys that share one zero, in order of time. Nothing is removed."""

from collections import defaultdict
from itertools import pairwise
from statistics import median

import numpy as np

from calib.readings.files.cells import hole_key, is_gap
from calib.readings.files.numbers import longest_run
from calib.readings.surveys.drafts import Draft, distance, largest, overshoot

# Surveys of a 55 m tube a day apart differ by 1 to 2 mm, and seldom by 4.
_STRAY_MM = 4.0
_JUMP_MM = 5.0
_JUMP_FACTOR = 5.0
_ABRUPT_MM_PER_DAY = 3.0
_CREEP_MM_PER_DAY = 1.0
_LONGEST_STRAY = 5
_RECENT = 15
_KINK_MM = 3.5
_KINK_FACTOR = 8.0


def check(drafts: list[Draft]) -> None:
    _flag_probe_changes(drafts)
    _flag_copies(drafts)
    misdated = _flag_order(drafts)
    _flag_dates(drafts)
    _flag_blanks(drafts, misdated)
    _settle_misdated(drafts, misdated)
    _flag_gaps(drafts)
    _flag_kinks([draft for draft in drafts if draft.sound])
    _flag_jumps(drafts)
    for draft in drafts:
        draft.sound = draft.sound and len(draft.values) > 0


def _flag_probe_changes(drafts: list[Draft]) -> None:
    """Two probes never read quite alike, and their difference looks like movement."""
    known = [(draft, hole_key(serial)) for draft in drafts if (serial := draft.entry.serial) and not is_gap(serial)]
    for (_, before), (draft, serial) in pairwise(known):
        if serial != before:
            draft.flag("probe-changed", fatal=False)


def small_falls(drafts: list[Draft]) -> list[Draft]:
    """Surveys that may be from a new zero, while the wall has moved too little for a flag to be sure of it."""
    live = [draft for draft in drafts if draft.sound and len(draft.values)]
    return [
        draft
        for earlier, before, draft, after in zip(live, live[1:], live[2:], [*live[3:], None], strict=False)
        if _STRAY_MM / 2 <= before.peak < _JUMP_MM
        and draft.peak <= 0.35 * before.peak <= earlier.peak
        and (after is None or after.peak < before.peak)
    ]


def _flag_copies(drafts: list[Draft]) -> None:
    originals: dict[bytes, Draft] = {}
    for draft in drafts:
        # One or two readings can come out the same by chance.
        if len(draft.values) > 2 and draft.values.any():
            original = originals.setdefault(draft.depth.tobytes() + draft.values.tobytes(), draft)
            if original is not draft and draft.flag("copied"):
                draft.original = original


def _flag_order(drafts: list[Draft]) -> set[Draft]:
    """Surveys whose dates break the sequence of their table, if it has one."""
    tables: dict[object, dict[float, Draft]] = defaultdict(dict)
    for draft in sorted(drafts, key=lambda draft: draft.position):
        if (days := draft.days_since(drafts[0])) is not None and draft.values.any() and not draft.original:
            tables[draft.entry.place[:2]].setdefault(days, draft)
    misdated: set[Draft] = set()
    for table in tables.values():
        run = set(longest_run(list(table)))
        if len(run) >= 0.75 * len(table):
            misdated |= {draft for position, draft in enumerate(table.values()) if position not in run}
    return misdated


def _settle_misdated(drafts: list[Draft], misdated: set[Draft]) -> None:
    """A survey that was merely entered late lies between its neighbours in time."""
    if not misdated:
        return
    trusted = [draft for draft in drafts if draft in misdated or draft.sound]
    for before, draft, after in zip([None, *trusted], trusted, [*trusted[1:], None], strict=False):
        if draft in misdated:
            fits = before and after and overshoot(draft, before, after) < _STRAY_MM / 2
            draft.flag("out-of-order", fatal=not fits)


def _flag_dates(drafts: list[Draft]) -> None:
    """Of the surveys with one date and time, the first that has readings is the sound one."""
    taken: dict[object, bool] = {}
    for draft in drafts:
        key = draft.entry.time, draft.entry.stage
        if key in taken:
            draft.flag("duplicate-date", fatal=taken[key])
        taken[key] = taken.get(key, False) or (draft.sound and bool(draft.values.any()))


def _flag_blanks(drafts: list[Draft], misdated: set[Draft]) -> None:
    started = False
    for draft in drafts:
        if draft.values.any():
            started = started or draft not in misdated
        elif len(draft.values) and not started:
            draft.is_zero = started = True
        else:
            draft.flag("blank")


def _flag_gaps(drafts: list[Draft]) -> None:
    """A short survey is ruled out once. If the next is as short, the tube is blocked and that is all there is."""
    read = [draft for draft in drafts if len(draft.depth) and not draft.entry.probe and "blank" not in draft.flags]
    # A column that is empty throughout lies below the tube.
    longest = max((len(draft.depth) for draft in read), default=0)
    for before, draft in pairwise([*read[:1], *read]):
        count = len(draft.depth)
        usual = len(before.depth) if draft.entry.stage is None else count
        if count < max(usual, min(longest, len(draft.entry.depth))):
            draft.flag("gaps", fatal=count < usual / 2)


def _flag_kinks(drafts: list[Draft]) -> None:
    """A kink that comes and goes is a slip. One that stays is in the tube, and there is no better survey."""
    kinked = [False, *map(_has_kink, drafts), False]
    for draft, before, here, after in zip(drafts, kinked, kinked[1:], kinked[2:], strict=False):
        if here:
            draft.flag("kink", fatal=not (before or after))


def _has_kink(draft: Draft) -> bool:
    """Whether the bend at one depth is unlike that on either side. A wall's own bend changes smoothly."""
    if len(draft.depth) < 9 or draft.peak < _KINK_MM / 4:
        return False
    spacing = np.diff(draft.depth)
    bend = np.diff(np.diff(draft.values) / spacing) / (spacing[1:] + spacing[:-1])
    roughness = np.abs(np.diff(bend, 2)) / 2 * np.minimum(spacing[1:-2], spacing[2:-1]) ** 2
    worst = roughness.max()
    return bool(worst > _KINK_MM and worst > _KINK_FACTOR * np.median(roughness))


def _flag_jumps(drafts: list[Draft]) -> None:
    live = [draft for draft in drafts if draft.sound and len(draft.values)]
    preceding = {later: earlier for earlier, later in pairwise(drafts)}
    after_blank = {later for later, earlier in preceding.items() if "blank" in earlier.flags}
    changes: list[float] = []
    intervals: list[float] = []
    last, position = 0, 1
    while position < len(live):
        draft, before = live[position], live[last]
        change = distance(before, draft)
        if change > _STRAY_MM:
            usual = median(changes[-_RECENT:]) if len(changes) >= 3 else 0.0
            flag, count = _departure(before, live, position, usual, after_blank)
            if count and draft.flag(flag):
                for other in live[position + 1 : position + count]:
                    other.flag(flag)
                position += count
                continue
            _flag_step(draft, before, preceding[draft], changes, intervals, confirmed=position + 1 < len(live))
        changes.append(change)
        intervals.append(draft.days_since(before) or 0.0)
        last, position = position, position + 1


def _departure(
    before: Draft, live: list[Draft], position: int, usual: float, after_blank: set[Draft]
) -> tuple[str, int]:
    """The flag for surveys from `position` on that do not follow from `before`, and how many they are."""
    draft, ahead = live[position], live[position : position + _LONGEST_STRAY + 1]
    for count, after in enumerate(ahead[1:], 1):
        bar = max(_STRAY_MM, 2 * usual, 1.5 * distance(before, after))
        if all(overshoot(stray, before, after) > bar for stray in ahead[:count]):
            rose_then_fell = _grows([before, *ahead[:count]]) and _falls(ahead[count - 1], after, after_blank)
            fell_then_rose = _falls(before, draft, after_blank) and _grows(ahead[: count + 1])
            if not (rose_then_fell or fell_then_rose):
                return "jump", count
            break
    peak = largest(before.at(draft.depth))
    if peak < _JUMP_MM:
        return "", 0
    if largest(draft.values + before.at(draft.depth)) < 0.3 * peak:
        return "jump", 1  # the probe was turned round, or the sign changed
    if not _falls(before, draft, after_blank):
        return "", 0
    for count, (earlier, later) in enumerate(pairwise(live[position:]), 1):
        returns = later.peak > 0.7 * peak and distance(earlier, later) > 0.5 * peak and not _grows([earlier, later])
        if returns and draft not in after_blank:
            return "jump", count
    return ("new-zero", len(live) - position) if draft in after_blank or len(ahead) > 1 else ("jump", 1)


def _falls(before: Draft, draft: Draft, after_blank: set[Draft]) -> bool:
    """Whether a survey is back near zero. A row of zeros before it may be the new zero survey itself."""
    peak = largest(before.at(draft.depth))
    return peak >= _JUMP_MM and draft.peak <= (0.7 if draft in after_blank else 0.35) * peak


def _grows(run: list[Draft]) -> bool:
    """Whether the peak rises as a wall's does: slowly, or in several steps. A slip comes all at once."""
    steps = [later.peak - earlier.peak for earlier, later in pairwise(run)]
    slow = all(distance(a, b) < _CREEP_MM_PER_DAY * (b.days_since(a) or 0.0) for a, b in pairwise(run))
    return min(steps) > -_STRAY_MM / 2 and sum(steps) > 0 and (slow or max(steps) < 0.75 * sum(steps))


def _flag_step(
    draft: Draft, before: Draft, preceding: Draft, changes: list[float], intervals: list[float], confirmed: bool
) -> None:
    """A large change that stays. It may be the wall itself, so it is ruled out only if new and beyond belief."""
    change = distance(before, draft)
    if change <= _JUMP_MM:
        return
    frozen = preceding.original is not None and preceding.entry.date != before.entry.date
    if len(changes) < 3:
        if frozen:
            draft.flag("jump", fatal=False)
        return
    usual, interval = max(median(changes[-_RECENT:]), changes[-1] / 2), median(intervals[-_RECENT:])

    def is_large(days: float | None) -> bool:
        # Movement grows with the wait and noise does not, so the allowance grows more slowly than the wait.
        return change > _JUMP_FACTOR * usual * (max(1.0, days / interval) ** 0.5 if days and interval else 1.0)

    days = draft.days_since(before)
    wild = change > 4 * before.peak > 4 * _JUMP_MM or draft.peak < before.peak
    if days and change / days < _CREEP_MM_PER_DAY and not (wild or frozen):
        return
    # After a run of copies, the wait that the file shows is shorter than the real one.
    if is_large(draft.days_since(preceding) if frozen else days):
        abrupt = change > 0.5 * before.peak and change > _ABRUPT_MM_PER_DAY * (days or np.inf)
        draft.flag("jump", fatal=not confirmed and is_large(days) and (abrupt or wild))
