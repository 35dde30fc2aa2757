"""Transition matrices, from files and from other libraries' objects."""
