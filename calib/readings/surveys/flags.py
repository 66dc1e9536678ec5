"""The names of what can be wrong with a survey, or with the readings of a gauge."""

from calib.phrases import phrase
from calib.readings.files.entries import CUT_SHORT, ERROR_CELLS

DUPLICATE, UNSETTLED, SUPERSEDED, OTHER_TUBE = "duplicate-date", "unsettled", "superseded", "other-tube"
STUCK, DEAD, STOPPED = "stuck", "dead", "stopped"

_LABELS = {
    UNSETTLED: phrase("in two versions, of which none is chosen"),
    SUPERSEDED: phrase("replaced by a correction"),
    OTHER_TUBE: phrase("of another tube, it seems"),
    "blank": phrase("empty or all zeros"),
    "copied": phrase("copied from an earlier survey"),
    DUPLICATE: phrase("on a date that is already taken"),
    "out-of-order": phrase("dated out of order"),
    "gaps": phrase("with readings missing"),
    CUT_SHORT: phrase("cut short in their file"),
    ERROR_CELLS: phrase("with a broken formula among the readings"),
    "probe-changed": phrase("made with another probe than the one before"),
    "checksum": phrase("with scattered checksums"),
    "kink": phrase("with a kink"),
    "jump": phrase("with a jump"),
    "new-zero": phrase("measured from a new zero, it seems"),
    "no-top": phrase("without a surveyed top"),
    STUCK: phrase("stuck at one value"),
    DEAD: phrase("of zero (as from a dead gauge)"),
    STOPPED: phrase("no longer taken"),
    "rejected": phrase("rejected by you"),
}
FLAGS = tuple(_LABELS)


def flag_label(flag: str) -> str:
    return _LABELS.get(flag, flag)
