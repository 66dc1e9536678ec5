"""Results in, pandas tables out. Start at `run.py`; `spreadsheets.py` writes them as CSV and xlsx."""
