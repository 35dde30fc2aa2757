"""Text files as people save them: encodings, titles, delimiters, columns, decimal marks."""
