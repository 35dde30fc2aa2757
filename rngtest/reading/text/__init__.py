"""Text as people save it: encodings, comments, titles, delimiters, headings."""
