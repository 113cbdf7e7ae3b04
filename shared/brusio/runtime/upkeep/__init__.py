"""An operator's work on the bus and the store themselves: backups, rebuilding the index, and retention."""
