"""The layout of the arrays that the compiled planners read. Times count from now.

A route is an array of rows of `jobs`. `hops[i, j]` is the distance in metres from job i's drop-off
to job j's pickup, and its last row is from where the route starts.
"""

import numpy as np
from numpy.typing import NDArray

from stnu import steps

RouteArray = NDArray[np.int64]

# Rows of `times`. A flight's is for one metre, and HOLD is what others' reservations add to each.
# Each late parcel adds a row of its own.
FLY, PICKUP, DROPOFF, SWAP, KITCHEN, HOLD = range(6)
# Columns of `times`. The first four also open `start`, for the time at which the UAV falls free.
LOW, MEAN, HIGH, VARIANCE, SHAPE, COVER = range(6)
# The rest of `start`. The battery is what is left in the worst case, and home is the nearest hub.
# The distance to each hub follows from START_HUBS.
BATTERY_S, HOME_M, FULL_BATTERY_S, IDLE_DRAIN, START_HUBS = range(4, 9)
# Columns of `jobs`. Distances are to the nearest hub, and DELAY is the kitchen's row of `times`.
# From JOB_HUBS, each hub has a pair: from it to the pickup, and from the drop-off to it.
TRIP_M, FROM_HUB_M, TO_HUB_M, READY_S, EARLIEST_S, LATEST_S, DELAY, TOO_HEAVY, JOB_HUBS = range(9)

# A chain has one column more than `stnu.steps`: the step's row of `times`.
KIND = steps.COLUMNS

NO_HUB = -1
NO_WAY_M = 1e14  # Where zones leave none. It is finite, so that no sum gives NaN.
RECHECK_S = 60.0  # A UAV that waits for a late parcel weighs its plan this often.
