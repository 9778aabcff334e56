"""Errors, array types, arguments and files, which serve every other folder."""
