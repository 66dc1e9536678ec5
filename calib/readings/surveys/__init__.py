"""One hole's surveys in, its checked history out: reduced, flagged and joined across new zeros.

Start at `history.py`. The rule behind each flag is in `checks.py`.
"""
