"""What a schedule is worth, in deliveries. `market` and `central` judge by this one measure.

`demand` prices a UAV's time, and loads no numba. `labels` values one more job at those prices, and
`trails` a whole sequence. `left_overs` finds work for a UAV that the prices have left idle.
"""
