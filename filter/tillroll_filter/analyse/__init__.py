"""From a page's words, pictures and rules to blocks in reading order."""
