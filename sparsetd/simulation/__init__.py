"""Simulated data, and Monte Carlo studies on it."""
