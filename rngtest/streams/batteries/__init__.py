"""Batteries as tables of checks, and the loop that feeds them."""
