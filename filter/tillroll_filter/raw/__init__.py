"""ESC/POS that another program wrote: recognising it, guarding it and mending it."""
