"""One module a command, with `configure(parser)` and `run(args)`. Its docstring is its help."""
