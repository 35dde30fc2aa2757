"""Processes, pipes, signals, saved tasks, and the import of users' code."""
