"""A case while it is being entered, below the screen.

`columns` has the keys that have a cell, `cells` reads what is typed and `pasting` what is pasted. `changes` makes the
edits, `drafts` holds them until they are saved, and `preview` solves the wall meanwhile. `sections` adds, renames and
removes whole cases.
"""
