"""Delivery in waves, the same over any transport."""
