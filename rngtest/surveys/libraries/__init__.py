"""The table of each library that `survey` knows. Each is imported only when it is surveyed."""
