"""Where Django looks for the formats of dates."""
