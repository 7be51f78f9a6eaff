"""One module a command, found by its name.

Its docstring is the help; `configure(parser)` adds its arguments; `run(arguments, console)` does
the work. Every module is imported for `--help`, so scientific libraries are imported inside `run`.
"""
