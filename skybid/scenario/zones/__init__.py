"""No-fly zones: from a user's file to the plans that the clock is given."""
