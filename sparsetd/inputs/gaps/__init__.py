"""Filling the missing values of indicators."""
