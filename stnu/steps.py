"""The table in which the compiled kernels read a chain: one row a step, from time 0.

Kernels have these numbers compiled in. After changing one, delete the `__pycache__` folders.
"""

LOW = 0  # LOW and HIGH bound the step's contingent link.
HIGH = 1
RELEASE = 2  # The step starts no sooner than this.
EARLIEST = 3  # EARLIEST and LATEST bound the step's finish; they may be infinite.
LATEST = 4
SHAPE = 5  # UNIFORM between the link's bounds, or an index into a stack of histograms.
SCALE = 6  # What the histogram's edges are multiplied by.
COVER = 7  # The probability that the duration lies within the link's bounds.
HEAD_START = 8  # Taken off a histogram's durations, down to zero.
COLUMNS = 9

UNIFORM = -1
TOLERANCE = 1e-9
ROUNDING = 1e-14  # Times far from zero have fewer decimals: this share of them is tolerated too.
