"""Frequencies, timelines and spans: the only place that knows calendars."""
