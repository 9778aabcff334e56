"""The two LSSO hybrids of Minooei (2022), and the memory that they share."""
