"""Finding words, rules and pictures in pixels. Only this folder needs numpy."""
