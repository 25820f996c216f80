"""From the name of a method to an estimate."""
