"""Probe readings to deflections."""

import numpy as np

from calib.arrays import Array
from calib.case.measurements import Readings
from calib.phrases import phrase
from calib.readings.files.entries import Entry
from calib.readings.surveys.drafts import Draft

# As the error that they imply in one step, mm. At K = 25000 and 0.5 m these are 10 and 60 units.
_CHECKSUM_SCATTER_MM = 0.1
_CHECKSUM_OUTLIER_MM = 0.6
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
    zero = next((draft for draft in read if draft.sound), None)
    if zero is None:
        for draft in read:
            draft.depth, draft.values = np.empty(0), np.empty(0)
        return []
    interval = _interval(zero)
    grid = (zero.depth[0] + interval * np.arange(round((zero.depth[-1] - zero.depth[0]) / interval) + 1)).round(6)
    steps = {draft: _steps(draft, grid, interval, settings) for draft in read}
    for draft in read:
        change = steps[draft] - steps[zero]
        known = np.isfinite(change)
        if not known.any():
            raise draft.entry.place.error(
                "its depths are not those of the zero survey. If the tube is new, add [[readings.zeros]]."
            )
        if not known.all():
            # One step carries every deflection above it, so only a short gap within the tube can be bridged.
            draft.flag("gaps", fatal=not known[-1] or (~known).sum() > 2)
        first, last = np.flatnonzero(known)[[0, -1]]
        depth = grid[first : last + 1]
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
    return notes


def _interval(draft: Draft) -> float:
    entry = draft.entry
    assert entry.probe is not None
    spacings = np.diff(entry.depth)
    interval = float(np.sort(spacings)[(len(spacings) - 1) // 2]) if len(spacings) and len(draft.depth) > 1 else 0.0
    if interval < 0.05 or np.abs(spacings / interval - (spacings / interval).round()).max() > 0.02:
        raise entry.place.error("probe readings need evenly spaced depths, and these are not. Mend the depth column.")
    if entry.probe.interval_m and abs(entry.probe.interval_m / interval - 1) > 0.02:
        raise entry.place.error(
            f"its interval is given as {entry.probe.interval_m:g} m, but its depths are {interval:g} m apart. Mend one."
        )
    return interval


def _steps(draft: Draft, grid: Array, interval: float, settings: Readings) -> Array:
    """The lean of each interval of `grid`, mm; NaN where it was not read. Also checks the checksums."""
    entry, steps = draft.entry, np.full(len(grid), np.nan)
    assert entry.probe is not None
    if len(draft.depth) < 2:
        steps[np.isin(grid, draft.depth)] = 0.0
        draft.flag("gaps")
        return steps
    if abs(_interval(draft) / interval - 1) > 0.02:
        raise entry.place.error(
            "its interval is not that of the zero survey. If the probe is new, add [[readings.zeros]]."
        )
    scale = _mm_per_unit(entry, interval, settings)
    if np.median(np.abs(draft.values)) * scale > _STEEPEST_SINE * 1000 * interval:
        raise entry.place.error(
            "the tube would lean by more than 30°. Check readings.constant (--constant) and the units."
        )
    checksum = entry.probe.checksum[np.isfinite(entry.probe.checksum)]
    errors = np.abs(checksum - np.median(checksum)) * scale / 2
    if np.sqrt(np.mean(errors**2)) > _CHECKSUM_SCATTER_MM or errors.max() > _CHECKSUM_OUTLIER_MM:
        draft.flag("checksum")
    position = (draft.depth - grid[0]) / interval
    index = position.round().astype(int)
    on_grid = (np.abs(position - index) < 0.05) & (index >= 0) & (index < len(grid))
    steps[index[on_grid]] = draft.values[on_grid] * scale
    if not on_grid.all():
        draft.flag("gaps", fatal=False)
    return steps


def _mm_per_unit(entry: Entry, interval: float, settings: Readings) -> float:
    assert entry.probe is not None
    if entry.probe.mm_per_unit:
        return entry.probe.mm_per_unit
    constant = settings.constant or entry.probe.constant
    if not constant:
        raise entry.place.error(
            "these are raw probe readings, and the probe's constant K is not given. Set readings.constant "
            "(--constant) from its calibration sheet: 20000, 25000, 50000 and 100000 are all in use."
        )
    return 1000 * interval / constant
