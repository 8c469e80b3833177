"""A virtual printer, as strict and as awkward as the manuals say."""
