"""A UAV's side of the market: it answers prices with its best whole schedules."""
