"""The settings of `ptessb` and `ptessb-re`."""

from typing import Literal

from pydantic import Field

from protocol.settings import AuctionSettings, ScaledSpan


class BundleSettings(AuctionSettings):
    """How far apart in time two orders of one bundle may be, and how that is measured."""

    bundle_distance_s: ScaledSpan = Field(925, ge=0, le=1e9)
    # "span" is equation 16 as printed, from the first window's opening to the second's close. With
    # ten-minute windows no valid pair is then under 915 s, and the thesis's 925 s bundles nothing.
    # "deadlines" leaves out the first window's width: 925 s here is 1,525 s as printed.
    bundle_gap: Literal["deadlines", "span"] = "deadlines"
