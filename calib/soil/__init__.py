"""Arrays of soil values in; stresses, earth pressure, m and its corrections out. Start at `subgrade.py`."""
