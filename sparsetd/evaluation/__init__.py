"""Methods scored on real data."""
