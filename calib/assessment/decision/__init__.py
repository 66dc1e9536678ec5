"""May the next dig go ahead? It is judged here, once. The summary, the reports, the site and the app only word it.

Start at `judge.py`, which has the table of rules. `results.py` has the JSON's fields.
"""
