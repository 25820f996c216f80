"""Which periods of the indicators each total spans."""
