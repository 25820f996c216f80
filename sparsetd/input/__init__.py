"""From what users have (files, lists, dated frames) to a validated `Problem`."""
