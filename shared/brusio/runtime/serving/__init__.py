"""What a service is made of and runs in: its gRPC host, its consumers, its guard and its workers."""
