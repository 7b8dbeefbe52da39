"""Runs: their folders, how they are played, and what they leave."""
