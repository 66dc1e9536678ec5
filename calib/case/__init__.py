"""The validated, immutable description of a section, and its file."""

from calib.case.file import build_case, case_tables, load_case, revise
from calib.case.section import Case

__all__ = ["Case", "build_case", "case_tables", "load_case", "revise"]
