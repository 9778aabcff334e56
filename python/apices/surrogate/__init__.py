"""A response surface of many small kriging models."""
