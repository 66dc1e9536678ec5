"""A case file in, the validated and immutable section out. Start at `section.py`, which names every table."""

from calib.case.file import as_case, build_case, case_tables, load_case, revise
from calib.case.section import Case
from calib.case.slips import doubts

__all__ = ["Case", "as_case", "build_case", "case_tables", "doubts", "load_case", "revise"]
