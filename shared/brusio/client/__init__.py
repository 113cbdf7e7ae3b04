"""The calling side: the client of the services, its connection, and the bridge that sends live data."""
