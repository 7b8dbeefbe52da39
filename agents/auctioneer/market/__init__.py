"""The auctioneer's side of the market: an iterative combinatorial auction."""
