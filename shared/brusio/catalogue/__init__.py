"""The catalogue of warnings and reasons. Their words are in `en/`, a file for each topic, and nowhere in the code."""
