"""Plates in plane stress, as meshes of constant-strain triangles."""
