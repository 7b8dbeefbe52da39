"""The participants that decide: UAVs, the auctioneer and the customers."""

__all__: list[str] = []
