"""A scenario for the user's city, from an OpenStreetMap extract."""
