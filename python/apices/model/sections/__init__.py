"""The third stage of a model: its groups, and the sections that they may take."""
