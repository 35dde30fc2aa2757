"""Null laws, as natural logarithms of probabilities, and the exact law of a function."""
