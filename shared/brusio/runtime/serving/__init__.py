"""What a service is made of and runs in: its gRPC host, its consumers and its guard."""
