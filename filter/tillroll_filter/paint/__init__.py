"""From places on the roll to strips of dots."""
