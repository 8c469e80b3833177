"""The tillroll command, one module a subcommand."""
