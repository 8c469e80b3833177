"""From bytes to pages: what is on each, and a way to draw any part of it."""
