"""The messages and gRPC stubs, by version."""
