"""Finding barcodes in a drawing, and reading their modules."""
