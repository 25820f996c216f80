"""Where the dates, the tables and the series lie in a grid."""
