"""From a document to ESC/POS: read, analyse, lay out, paint, encode."""

import os

# Otherwise importing numpy starts a thread for each core, which no job uses and no fork keeps.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
