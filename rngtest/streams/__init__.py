"""Validate a generator: its stream of values, the checks on it, and its theory."""
