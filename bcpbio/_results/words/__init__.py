"""A result in words: its story, its summary, and the phrases that they share."""
