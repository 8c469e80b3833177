"""One job: its input, its delivery, its finishing, and the loop that does their I/O."""
