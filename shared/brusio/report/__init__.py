"""The report: one self-contained HTML page that reads like a calculation note."""
