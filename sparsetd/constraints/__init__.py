"""Bounds, logs and reconciliation, whatever the method."""
