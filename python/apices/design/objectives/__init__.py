"""What a search for a design minimizes, one objective to a file."""
