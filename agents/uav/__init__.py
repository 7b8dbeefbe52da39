"""A UAV's planner: it bids for orders, keeps a schedule, and flies it."""
