"""Generator theory: periods, the spectral test, multiplier search, and recovering a recurrence."""
