"""Text and figures in, the report and the site's index out: each one file that needs no network.

Start at `run_page.py`. `answers.py` is the report's first screen.
"""
