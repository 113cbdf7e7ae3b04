"""The lists that callers page through. Each is served from the SQL mirror of a bucket."""
