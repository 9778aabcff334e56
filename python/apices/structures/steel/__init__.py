"""Named steel sections, and their checks to design codes."""
