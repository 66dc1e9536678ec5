"""A run's workbook for people: the decision first, and every sheet, heading and word in the reader's language.

`tables.xlsx` has the same numbers under the names that programs know.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.inference.names import parameter_name
from calib.phrases import listed, phrase, translate, without_hints
from calib.readings.surveys.flags import flag_label
from calib.report.tables.spreadsheets import write_workbook
from calib.report.text.decision import conditions, grounds, leave
from calib.store.record import Record

_SHEETS = {
    "stages": phrase("Stages"),
    "deflections": phrase("Deflection"),
    "moments": phrase("Moment"),
    "support_forces": phrase("Support force"),
    "alarms": phrase("Limits"),
    "days_ahead": phrase("The days ahead"),
    "back_calculated": phrase("Soil values"),
    "layers": phrase("Soil layers"),
    "m_against_dig": phrase("m against the dig"),
    "checks": phrase("Checks"),
    "parameters": phrase("Parameters"),
    "forecast_parameters": phrase("The forecast's parameters"),
    "drivers": phrase("What moves the forecast"),
    "limits_passed": phrase("Limits passed"),
    "surveys": phrase("Surveys"),
    "earlier_forecasts": phrase("Earlier forecasts"),
    "latest_surveys": phrase("Latest surveys"),
    "borrowed": phrase("Neighbours"),
    "site_m": phrase("m across the site"),
    "settlements": phrase("Settlement"),
}
# By a column's name without its quantile and its unit.
_HEADINGS = {
    "stage": phrase("Stage"), "fitted": phrase("Fitted"), "dig": phrase("Dig depth"), "depth": phrase("Depth"),
    "peak": phrase("Peak deflection"), "peak_depth": phrase("Depth of the peak"), "date": phrase("Date"),
    "measured_peak": phrase("Measured peak"), "largest_moment": phrase("Largest moment"), "days": phrase("Days"),
    "passive_utilisation": phrase("Share of the passive resistance"), "support": phrase("Support"),
    "failure_probability": phrase("Chance of no equilibrium"), "peak_settlement": phrase("Largest settlement"),
    "model": phrase("Springs alone"), "measured": phrase("Measured"), "back_calculated": phrase("Back-calculated"),
    "quantity": phrase("Quantity"), "limit": phrase("Limit"), "unit": phrase("Unit"), "value": phrase("Value"),
    "probability": phrase("Chance of an alarm"), "warning_probability": phrase("Chance of a warning"),
    "passed": phrase("Already passed"), "deflection_probability": phrase("Chance of an alarm on deflection"),
    "rate_probability": phrase("Chance of an alarm on the rate"), "parameter": phrase("Parameter"),
    "design": phrase("Design"), "ratio": phrase("Over design"), "determined": phrase("Determined"),
    "usable": phrase("Usable"), "layer": phrase("Layer"), "m": "m", "m_corrected": phrase("m, corrected"),
    "ocr": "OCR", "c_oc": phrase("c, corrected"), "label": phrase("Check"), "statistic": phrase("Value"),
    "threshold": phrase("Threshold"), "verdict": phrase("Verdict"), "message": phrase("Remark"),
    "prior": phrase("Prior"), "narrowing": phrase("Narrowing from the prior"), "shift": phrase("Shift from the prior"),
    "trade_off": phrase("Trades off against"), "correlation": phrase("Correlation"), "at_bound": phrase("At a bound"),
    "conflicts_with_prior": phrase("Conflicts with the prior"), "ess": "ESS", "tail_ess": phrase("ESS in the tails"),
    "rhat": "R-hat", "finding": phrase("Finding"), "note": phrase("Remark"), "remark": phrase("Remark"),
    "effect": phrase("Effect on the next peak"), "level": phrase("Reached"), "count": phrase("Times"),
    "latest": phrase("Latest"), "rate": phrase("Rate"), "flags": phrase("Flags"), "sound": phrase("Counts?"),
    "used": phrase("Fitted"), "total": phrase("Peak since the first zero"), "top": phrase("Read from"),
    "bottom": phrase("Read to"), "issued": phrase("Issued"), "through": phrase("Fitted through"),
    "held": phrase("In the band"), "coverage": phrase("Share of readings in the band"), "as_of": phrase("As of"),
    "expected": phrase("Expected"), "side": phrase("Against the band"), "flagged": phrase("Doubtful"),
    "neighbours": phrase("Added by the neighbours"), "alone": phrase("Without the neighbours"),
    "sections": phrase("Sections"), "spread": phrase("Spread"), "distance": phrase("Distance from the wall"),
    "settlement": phrase("Settlement"),
}  # fmt: skip
_UNITS = {"mm_per_day": "mm/d", "kN_m4": "kN/m⁴", "kNm": "kN·m/m", "kN": "kN/m", "kPa": "kPa", "mm": "mm", "m": "m"}
_QUANTILES = {"q05": "5 %", "q50": phrase("median"), "q95": "95 %"}
_NAME = re.compile(rf"(?P<plain>plain_)?(?P<stem>.*?)_?(?P<quantile>q\d\d)?(?:_(?P<unit>{'|'.join(_UNITS)}))?")
_WORDS = {
    "deflection": phrase("deflection"), "wall": phrase("the wall's total movement"), "rate": phrase("rate"),
    "settlement": phrase("settlement"), "support_force": phrase("support force"), "moment": phrase("bending moment"),
    "well": phrase("well"), "partly": phrase("partly"), "no": phrase("not determined"), "pass": phrase("passed"),
    "warn": phrase("warning"), "fail": phrase("failed"), "warning": phrase("warning"), "alarm": phrase("alarm"),
    "within": phrase("within"), "above": phrase("above"), "below": phrase("below"), "lower": phrase("below"),
    "upper": phrase("above"),
}  # fmt: skip
_CODED = ("quantity", "determined", "plain_determined", "verdict", "level", "side", "at_bound")


def write_readable(record: Record, tables: Mapping[str, pd.DataFrame], file: Path, language: str) -> None:
    """`tables` are those of `run_tables`, in that language."""

    def say(text: Any) -> Any:
        return translate(without_hints(text), language) if isinstance(text, str) else text

    decision = record.decision
    lines = [decision.headline, *grounds(decision), *leave(decision, record.case), *conditions(decision)]
    lines += [
        *record.observations.cautions,
        phrase("{label}: {value}", label=phrase("Issued"), value=record.issue.issued[:10]),
    ]
    sheets = {say(phrase("Decision")): pd.DataFrame({record.name: list(map(say, lines))})}
    for name, table in tables.items():
        # A check's own name is a code, and its label says the same.
        table = table.drop(columns="name", errors="ignore")
        worded = pd.DataFrame({column: _worded(column, table[column], say) for column in table})
        sheets[say(_SHEETS[name])] = worded.set_axis([say(_heading(column)) for column in table], axis="columns")
    write_workbook(sheets, file, for_people=True)


def _heading(column: str) -> str:
    name = _NAME.fullmatch(column)
    assert name is not None
    text = listed(filter(None, [name["stem"] and _HEADINGS[name["stem"]], _QUANTILES.get(name["quantile"], "")]))
    text = phrase("{label}, plain m-method", label=text) if name["plain"] else text
    return phrase("{label} ({unit})", label=text, unit=_UNITS[name["unit"]]) if name["unit"] else text


def _worded(column: str, cells: "pd.Series[Any]", say: Any) -> "pd.Series[Any]":
    def word(cell: Any) -> Any:
        if isinstance(cell, bool | np.bool_):
            return say(phrase("yes") if cell else phrase("no"))
        if not isinstance(cell, str) or not cell:
            return cell
        if column == "flags":
            return say(listed(map(flag_label, cell.split(", "))))
        if column in ("parameter", "trade_off"):
            return say(parameter_name(cell))
        return say(_WORDS.get(cell, cell)) if column in _CODED else cell

    return cells if cells.dtype.kind in "fi" else cells.map(word)
