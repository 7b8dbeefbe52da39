"""TeSSI (Nunes and Gini 2015): a UAV bids only on what holds in the worst case."""
