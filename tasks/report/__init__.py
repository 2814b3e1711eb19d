"""Pictures and documents for people to read."""
