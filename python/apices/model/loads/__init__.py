"""The fourth stage of a model: its cases, and one kind of load to a file."""
