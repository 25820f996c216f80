"""What single cells and columns hold: numbers, dates and known words."""
