"""Each service's work as plain functions from messages to messages, with no transport and no storage."""
