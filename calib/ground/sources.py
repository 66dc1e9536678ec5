"""Each method's name, its source, and what is uncertain in it."""

from dataclasses import dataclass

from calib.phrases import phrase


@dataclass(frozen=True)
class Method:
    """`uncertain` is empty for a method that has been checked in full."""

    title: str
    source: str
    uncertain: str = ""


def _handbook(place: str) -> str:
    return phrase("Excavation Engineering Handbook, 2nd ed., {place}", place=place)


def _equations(first: str, last: str | None = None) -> str:
    if last is None:
        return _handbook(phrase("Eq. {number}", number=first))
    return _handbook(phrase("Eqs. {first} to {last}", first=first, last=last))


_ZHANG = "Zhang, Sui, Fan & Xu (2024), doi:10.11779/CJGE20221513"
_WANG_XIA = phrase("{work}, as given by {paper}", work="Wang & Xia (1983)", paper=_ZHANG)
_AS_PRINTED = phrase("The constants are as printed, with no independent check.")
_ONE_VALUE = phrase("A reconstruction, checked against one published value.")

METHODS = {
    "triangular": Method(
        phrase("Triangular trough"),
        _equations("7-19", "7-21"),
        phrase("The ratios of trough area to swept area are as printed."),
    ),
    "exponential": Method(
        phrase("Exponential trough"),
        _equations("7-22", "7-27"),
        phrase("The profile is inferred, because the handbook misprints it."),
    ),
    "hsieh-ou": Method(
        "Hsieh & Ou",
        _handbook(phrase("Fig. {number}", number="7-9")),
        phrase("The value at 2H, the spandrel coefficients and the choice of shape are recalled, not checked."),
    ),
    "clough-orourke": Method(
        "Clough & O'Rourke",
        _handbook(phrase("Fig. {number}", number="7-10")),
        phrase("Sources differ on where the soft-clay envelope ends; the wider 2H is used."),
    ),
    "field": Method(
        phrase("Displacement field"),
        _equations("7-29", "7-37"),
        phrase("Experimental, and as printed. It does not conserve volume and may understate settlement."),
    ),
    "transfer": Method(
        phrase("Settlement at depth"),
        _handbook(phrase("ch. 7")),
        phrase("A rule of thumb, checked only within the handbook."),
    ),
    "influence-zone": Method(phrase("Influence zone"), _equations("7-1", "7-2")),
    "plane-strain-ratio": Method(
        phrase("Plane strain ratio"),
        _equations("7-46"),
        phrase("The coefficients are as printed; the system stiffness and the sense of L and B are recalled."),
    ),
    "arc": Method(phrase("Arc profile"), _equations("7-47"), phrase("The sense of the cut slope is inferred.")),
    "error-function": Method(
        phrase("Error-function profile"),
        _equations("7-48", "7-50"),
        phrase("The constants are as printed. One sign may be wrong, and the slope would then be about 18 % steeper."),
    ),
    "swelling": Method(
        phrase("Swelling sum"),
        _equations("7-11"),
        phrase("The stress left after digging is used, as theory requires; the handbook's wording gives less rebound."),
    ),
    "tongji": Method(
        phrase("Tongji formula"),
        _equations("7-12"),
        phrase("The second term is printed with a minus sign, and a plus is inferred."),
    ),
    "residual-stress": Method(
        phrase("Residual stress"),
        _equations("7-13", "7-18"),
        phrase("The constants are as printed, for Shanghai. Two repairs and the meaning of b are inferred."),
    ),
    "depth-ratios": Method(
        phrase("Recorded movements"), _handbook(phrase("Table {number}", number="7-1")), _AS_PRINTED
    ),
    "mana-clough": Method("Mana & Clough", _equations("7-9", "7-10"), phrase("The form is as printed.")),
    "zhang": Method(
        phrase("Zhang, no suction"),
        _ZHANG,
        phrase("The factor's definition is reconstructed. It gives the paper's Table 2 to about 0.01."),
    ),
    "zhang-uniform": Method(
        phrase("Zhang, uniform suction"), _ZHANG, phrase("Eq. 18 is repaired. Table 2 is met to about 0.01.")
    ),
    "zhang-linear": Method(
        phrase("Zhang, linear suction"),
        _ZHANG,
        phrase("Suction is cut off at the water table, which the paper does not do. Table 2 is met to about 0.02."),
    ),
    "wang-lu-sun": Method(
        phrase("Wang, Lu & Sun"),
        phrase("{work}, as given by {paper}", work="Wang, Lu & Sun (2006)", paper=_ZHANG),
        _ONE_VALUE,
    ),
    "wang-xia": Method(phrase("Wang & Xia"), _WANG_XIA, _ONE_VALUE),
    "wang-xia-toe": Method(phrase("Wang & Xia, soil at the toe"), _WANG_XIA, _ONE_VALUE),
    "terzaghi": Method("Terzaghi", _equations("7-7", "7-8"), phrase("Nc = 5.7 is recalled, not printed.")),
    "skempton": Method(
        "Skempton",
        _equations("7-6"),
        phrase("Unless heave.nc is given, Nc is a recalled fit, about 6 % below the two chart values quoted."),
    ),
}
