"""From a document to ESC/POS: read, lay out, halftone, encode."""
