"""Types of aircraft: those that ship, and users' own."""
