"""Finds the smallest fleet that delivers a share of the orders on time."""
