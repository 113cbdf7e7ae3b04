"""What every service runs on: the bus, the object store, the gRPC host, and the embedded ensemble."""
