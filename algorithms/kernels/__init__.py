"""Numba building blocks that several constructions share."""
