"""One module for each thing a user asks for: a case in, an immutable result with its tables and plots out.

Start at `run.py`.
"""
