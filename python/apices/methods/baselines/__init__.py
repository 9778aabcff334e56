"""Textbook methods: those of Minooei (2022), chapter 2, and the rivals in Souza et al. (2017).

All depart from their usual forms in one way: each proposes a whole generation at once, so that it
can be evaluated as a batch.
"""
