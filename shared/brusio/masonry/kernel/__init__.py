"""The compiled part: the panel law, and the loops of pushovers and time histories that call it."""
