"""The API's lists of orders, UAVs and zones, a page at a time."""

from collections.abc import Sequence
from typing import Annotated, Generic, Literal, TypeVar

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from protocol.messages.airspace import Zone
from skybid.analysis.listings import Listings, UavState
from skybid.analysis.order_state import OrderState, state_in
from skybid.run_folder import RunFolder

_Item = TypeVar("_Item")
_State = Literal["unfinished", "on_time", "late", "early", "unserved", "cancelled", "lost"]
_Offset = Annotated[int, Query(ge=0, description="How many to pass over.")]
_Limit = Annotated[int, Query(ge=1, le=1000, description="The most on one page.")]


class Page(BaseModel, Generic[_Item]):
    """A part of a list."""

    items: list[_Item]
    total: int
    next_offset: int | None = Field(description="The offset of the next page, if there is one.")


def add_lists(router: APIRouter, folder: RunFolder) -> None:
    """Add the three routes."""
    listings = Listings()

    @router.get("/orders", tags=["orders"])
    def list_orders(
        offset: _Offset = 0,
        limit: _Limit = 100,
        state: _State | None = None,
    ) -> Page[OrderState]:
        """In the sequence in which they were placed. They have no expected arrival."""
        with folder.log() as log:
            ends = listings.orders(log)
            ids = [order for order, end in ends.items() if state in (None, end or "unfinished")]
            page = _page(ids, offset, limit)
            states = filter(None, (state_in(log, order) for order in page.items))
            return Page(items=list(states), total=page.total, next_offset=page.next_offset)

    @router.get("/uavs", summary="List UAVs", tags=["fleet"])
    def list_uavs(offset: _Offset = 0, limit: _Limit = 100) -> Page[UavState]:
        """Every UAV that has ever joined."""
        with folder.log() as log:
            return _page(listings.uavs(log), offset, limit)

    @router.get("/zones", tags=["zones"])
    def list_zones(offset: _Offset = 0, limit: _Limit = 100) -> Page[Zone]:
        """Those that are active, or soon will be."""
        with folder.log() as log:
            return _page(listings.zones(log), offset, limit)


def _page(items: Sequence[_Item], offset: int, limit: int) -> Page[_Item]:
    end = offset + limit
    return Page(
        items=list(items[offset:end]),
        total=len(items),
        next_offset=end if end < len(items) else None,
    )
