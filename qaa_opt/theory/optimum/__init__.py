"""The least failure that a depth allows."""
