"""The embedded ensemble: every service in one process, on a workspace folder."""
