"""Probe readings to deflections."""

import numpy as np

from calib.arrays import Array
from calib.case.measurements import Readings
from calib.phrases import phrase, sentences
from calib.readings.files.entries import Entry
from calib.readings.surveys.copies import preference, rivals_in
from calib.readings.surveys.drafts import Draft
from calib.readings.surveys.identity import flag_other_tubes

# As the error that they imply in one step, mm. At K = 25000 and 0.5 m these are 10 and 60 units.
_CHECKSUM_SCATTER_MM = 0.1
_CHECKSUM_OUTLIER_MM = 0.6
_FEWEST_FOR_A_PATTERN = 5
_STEEPEST_SINE = 0.5


def reduce_probe(drafts: list[Draft], settings: Readings) -> list[str]:
    """Give each survey the change of its steps since the first, summed from the bottom. Returns notes."""
    read = []
    for draft in drafts:
        assert draft.entry.probe is not None
        if draft.values.any() or np.nan_to_num(draft.entry.probe.checksum).any():
            read.append(draft)
        else:
            draft.depth, draft.values = np.empty(0), np.empty(0)
    # The first survey may itself have been corrected.
    sound = [draft for draft in read if draft.sound]
    first = next((group for group in rivals_in(sound) if sound[0] in group), sound[:1])
    zero = min(first, key=lambda draft: (preference(draft.entry, settings), draft.entry.mark), default=None)
    if zero is None:
        for draft in read:
            draft.depth, draft.values = np.empty(0), np.empty(0)
        return []
    interval, fractions = _interval(zero), any((2 * draft.values % 1).any() for draft in read)
    count = round((zero.depth[-1] - zero.depth[0]) / interval) + 1
    grid = (zero.depth[0] + interval * np.arange(count)).round(6)
    on_grid = {draft: _on_grid(draft, grid, interval, settings) for draft in read}
    steps = {draft: own[0] for draft, own in on_grid.items()}
    _flag_checksums({draft: own[1] for draft, own in on_grid.items()}, zero)
    flag_other_tubes(steps)
    for draft in read:
        change = steps[draft] - steps[zero]
        known = np.isfinite(change)
        if not known.any():
            raise draft.entry.place.error(
                phrase("its depths are not those of the zero survey. If the tube is new, add [[readings.zeros]].")
            )
        if not known.all():
            # One step carries every deflection above it, so only a short gap within the tube can be bridged.
            draft.flag("gaps", fatal=not known[-1] or (~known).sum() > 2)
        top, bottom = np.flatnonzero(known)[[0, -1]]
        depth = grid[top : bottom + 1]
        change = np.interp(depth, grid[known], change[known])
        draft.depth = np.append(depth, round(depth[-1] + interval, 6))
        draft.values = np.append(np.cumsum(change[::-1])[::-1], 0.0).round(9) + 0.0
    notes: list[str] = [
        phrase(
            "Probe readings were summed from a fixed bottom at {depth:g} m, with the survey of {date} as zero.",
            depth=round(float(grid[-1]) + interval, 3),
            date=str(zero.entry.date or zero.entry.stage),
        )
    ]
    if "checksum" in zero.flags:
        notes.append(
            phrase(
                "The zero survey's checksums scatter, and its errors are in every profile. "
                "Reject it to start from the next."
            )
        )
    assert zero.entry.probe is not None
    if settings.constant and zero.entry.probe.constant not in (None, settings.constant):
        notes.append(
            phrase(
                "The probe constant was taken as {given:g}, although the file says {stated:g}.",
                given=settings.constant,
                stated=zero.entry.probe.constant,
            )
        )
    if settings.constant and zero.entry.probe.mm_per_unit:
        notes.append(phrase("The probe constant was not used, since the file's readings are lengths already."))
    elif (
        settings.constant
        and all(draft.entry.probe and draft.entry.probe.may_be_lengths for draft in read)
        and fractions
    ):
        notes.append(
            phrase(
                "The probe's readings are very small for its counts. If they are in mm, the deflections are far too "
                "small: set readings.unit (--unit) in place of the constant."
            )
        )
    return notes


def _interval(draft: Draft) -> float:
    entry = draft.entry
    assert entry.probe is not None
    spacings = np.diff(entry.depth)
    interval = float(np.sort(spacings)[(len(spacings) - 1) // 2]) if len(spacings) and len(draft.depth) > 1 else 0.0
    if interval < 0.05 or np.abs(spacings / interval - (spacings / interval).round()).max() > 0.02:
        raise entry.place.error(
            phrase("probe readings need evenly spaced depths, and these are not. Mend the depth column.")
        )
    if entry.probe.interval_m and abs(entry.probe.interval_m / interval - 1) > 0.02:
        raise entry.place.error(
            phrase(
                "its interval is given as {stated:g} m, but its depths are {found:g} m apart. Mend one.",
                stated=entry.probe.interval_m,
                found=interval,
            )
        )
    return interval


def _flag_checksums(checksums: dict[Draft, Array], zero: Draft) -> None:
    """A casing joint raises the checksum at its depth in every survey, and does no harm. Only a change is a fault."""
    usual = [checksums[zero]]
    if len(checksums) >= _FEWEST_FOR_A_PATTERN:  # in case the zero survey has a slip of its own
        every = np.ma.masked_invalid(list(checksums.values()))
        usual.append(np.ma.median(every - np.ma.median(every, axis=1, keepdims=True), axis=0).filled(np.nan))
    for draft, own in checksums.items():
        others = [other for each, other in checksums.items() if each is not zero] if draft is zero else usual
        if _scatters(own) and all(_scatters(own - other) for other in others):
            draft.flag("checksum")


def _scatters(checksum: Array) -> bool:
    known = checksum[np.isfinite(checksum)]
    errors = np.abs(known - np.median(known)) if len(known) else np.array([np.inf])
    return bool(np.sqrt(np.mean(errors**2)) > _CHECKSUM_SCATTER_MM or errors.max() > _CHECKSUM_OUTLIER_MM)


def _on_grid(draft: Draft, grid: Array, interval: float, settings: Readings) -> Array:
    """The lean of each interval of `grid`, and half its checksum, in mm; NaN where it was not read."""
    entry, found = draft.entry, np.full((2, len(grid)), np.nan)
    assert entry.probe is not None
    if len(draft.depth) < 2:
        found[:, np.isin(grid, draft.depth)] = 0.0
        draft.flag("gaps")
        return found
    if abs(_interval(draft) / interval - 1) > 0.02:
        raise entry.place.error(
            phrase("its interval is not that of the zero survey. If the probe is new, add [[readings.zeros]].")
        )
    scale = _mm_per_unit(entry, interval, settings)
    if np.median(np.abs(draft.values)) * scale > _STEEPEST_SINE * 1000 * interval:
        raise entry.place.error(
            phrase("the tube would lean by more than 30°. Check readings.constant (--constant) and the units."),
            "constant",
        )
    checksum = entry.probe.checksum[np.isfinite(entry.probe.checksum)]
    position = (draft.depth - grid[0]) / interval
    index = position.round().astype(int)
    on_grid = (np.abs(position - index) < 0.05) & (index >= 0) & (index < len(grid))
    found[:, index[on_grid]] = draft.values[on_grid] * scale, checksum[on_grid] * scale / 2
    if not on_grid.all():
        draft.flag("gaps", fatal=False)
    return found


def _mm_per_unit(entry: Entry, interval: float, settings: Readings) -> float:
    assert entry.probe is not None
    if entry.probe.mm_per_unit:
        return entry.probe.mm_per_unit
    constant = settings.constant or entry.probe.constant
    if not constant:
        counts = phrase(
            "If they are the probe's own counts, set readings.constant (--constant) from its calibration sheet: 20000, "
            "25000, 50000 and 100000 are all in use."
        )
        lengths = phrase("If they are lengths, as their size suggests, set readings.unit (--unit).")
        remedies = (lengths, counts) if entry.probe.may_be_lengths else (counts,)
        keys = ("unit", "constant") if entry.probe.may_be_lengths else ("constant",)
        complaint = phrase("these are raw probe readings, with no unit and no constant K.")
        raise entry.place.error(sentences(complaint, *remedies), *keys)
    return 1000 * interval / constant
