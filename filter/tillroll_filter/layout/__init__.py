"""From pages and their blocks to places on the roll."""
