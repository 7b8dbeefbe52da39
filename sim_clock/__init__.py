"""The simulated world: time, Nature's draws, and the true state of aircraft and parcels."""

__all__: list[str] = []
