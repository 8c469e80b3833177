"""ESC/POS as bytes and as data: commands, parser, status replies, frames, profiles. No I/O."""
