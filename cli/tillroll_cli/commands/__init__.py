"""One module a subcommand. Each has a `run` function, whose docstring is its help."""
