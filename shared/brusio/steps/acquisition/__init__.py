"""The acquisition service's work: from files and live packets to recordings."""
