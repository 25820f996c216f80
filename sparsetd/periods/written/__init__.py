"""Dates as files write them, and the periods that they stand for."""
