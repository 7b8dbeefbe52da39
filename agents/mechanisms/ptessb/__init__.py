"""pTeSSB (Rizzo 2021): pTeSSI with orders that are sold in bundles."""
