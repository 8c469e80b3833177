"""From ESC/POS to paper: transports, status, and delivery that survives faults."""
