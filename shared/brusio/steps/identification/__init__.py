"""The identification service's work: from recordings to modes."""
