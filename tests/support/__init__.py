"""Models and helpers that several tests share."""
