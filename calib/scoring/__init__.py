"""A case's history in, how well its measured stages would have been forecast out. Start at `backtest.py`."""
