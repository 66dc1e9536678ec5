"""The local web app: clicks in, the command line's jobs called, their wording out. Start at `server.py`.

A request passes `guard.py` and reaches one of the `screens`. Those are made of `widgets`, which speak through
`wording`. They change the user's files only through `entry` and `folder`, which know nothing of the browser.
"""
