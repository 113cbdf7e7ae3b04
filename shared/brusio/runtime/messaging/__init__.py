"""NATS JetStream: the streams of events, and the key-value buckets of mutable state."""
