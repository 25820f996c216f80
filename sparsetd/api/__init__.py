"""The functions that most users start with."""
