"""Summaries, plots and reports of a result."""
