"""Measures how often checks raise a false alarm, on subjects that are known to be sound."""
