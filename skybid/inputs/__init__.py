"""Reads and checks what users bring: scenarios, orders and places."""
