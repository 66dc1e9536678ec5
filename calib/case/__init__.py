"""The validated, immutable description of a section, and its file."""

from calib.case.file import as_case, build_case, case_tables, load_case, revise
from calib.case.section import Case

__all__ = ["Case", "as_case", "build_case", "case_tables", "load_case", "revise"]
