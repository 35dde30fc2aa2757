"""Null laws. Every function returns the natural logarithm of a probability."""
