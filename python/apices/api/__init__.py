"""What a script calls for a structure: `Truss`, `load`, `optimize` and `save`."""
