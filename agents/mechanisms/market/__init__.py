"""The market: an iterative combinatorial auction."""
