"""The result and its document, the budget of false alarms, and the writing of files."""
