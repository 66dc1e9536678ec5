"""The one editor of case files: tables changed in, text out, with the user's comments and layout kept.

`text` writes any change into the file's text. `rows` renames, moves and deletes rows so that what refers to them
follows, and `merging` carries one person's changes over to a case that another has changed.
"""
