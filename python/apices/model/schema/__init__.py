"""The first stage of a model: its keys, their units, and the check of a document."""
