"""From the series that were asked for to a frame."""
