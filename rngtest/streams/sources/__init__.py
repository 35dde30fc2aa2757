"""Anything to a stream of words: files, pipes, commands and Python objects."""
