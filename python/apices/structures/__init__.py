"""Trusses: their models, their analysis, and the problem of sizing them."""
