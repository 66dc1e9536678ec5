"""The names of what can be wrong with a survey."""

from calib.phrases import phrase
from calib.readings.files.entries import CUT_SHORT, ERROR_CELLS

_LABELS = {
    "blank": phrase("empty or all zeros"),
    "copied": phrase("copied from an earlier survey"),
    "duplicate-date": phrase("on a date that is already taken"),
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
    "rejected": phrase("rejected by you"),
}
FLAGS = tuple(_LABELS)


def flag_label(flag: str) -> str:
    return _LABELS.get(flag, flag)
