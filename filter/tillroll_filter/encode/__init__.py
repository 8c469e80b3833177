"""Rows of dots and lines of text as commands: one file for each way of sending them."""
