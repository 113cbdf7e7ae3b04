"""The building file, and conversion between messages and numerical types."""
