"""pTeSSI (Rizzo 2021): a sequential single-item auction in which bids price risk."""
