"""From arguments and tables to a validated `Problem`."""
