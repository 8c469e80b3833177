"""The one table of options, the PPDs made from it, and a CUPS job's settings read back."""
