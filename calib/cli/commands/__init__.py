"""One module a command, named for it. Import the library inside the function, so that --help stays quick.

A module holds `DESCRIPTION`, a phrase for each paragraph of its help, and the function `command`, whose docstring is
the example as it is typed. Each parameter is `Annotated`, with phrases for its `help` and its `metavar`.
"""
