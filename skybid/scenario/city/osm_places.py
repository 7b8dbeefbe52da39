"""Which of a map's features are restaurants and homes, and where they stand."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, ClassVar

from airspace.projection import Point

# Most mapped buildings are only building=yes, so those count unless another tag gives them a use.
_DWELLINGS = {
    *("apartments", "bungalow", "detached", "dormitory", "house", "houseboat", "residential"),
    *("semidetached_house", "terrace"),
}
_OTHER_USES = ("amenity", "shop", "office", "tourism", "leisure", "man_made", "power", "railway")


@dataclass
class Places:
    """The restaurants and homes found so far, and how many more the file gives no position."""

    keys: ClassVar[tuple[str, ...]] = ("amenity", "building")  # One with none is passed over.
    joins_members: ClassVar[bool] = False  # Whether relations go to `add_members`, not `add`.
    amenities: Collection[str]
    found: dict[str, list[Point]] = field(default_factory=lambda: {"restaurants": [], "homes": []})
    unplaced: dict[str, int] = field(default_factory=lambda: {"restaurants": 0, "homes": 0})
    # Those of `found` that stand on only some of their corners.
    partial: dict[str, int] = field(default_factory=lambda: {"restaurants": 0, "homes": 0})

    def kinds_of(self, tags: Any) -> tuple[str, ...]:
        """Which of "restaurants" and "homes" a feature with these tags is among."""
        buildings = _values(tags, "building")
        is_plain = buildings == {"yes"} and not any(key in tags for key in _OTHER_USES)
        kinds = () if _values(tags, "amenity").isdisjoint(self.amenities) else ("restaurants",)
        return (*kinds, "homes") if buildings & _DWELLINGS or is_plain else kinds

    def add(self, kinds: Iterable[str], corners: Iterable[Point], is_partial: bool = False) -> None:
        """Record a feature at the mean of its corners, or count it as unplaced if it has none.

        `is_partial` says that the extract lacks some of them, as it may at its edge.
        """
        distinct = set(corners)
        for kind in kinds:
            if distinct:
                lats, lons = zip(*distinct, strict=True)
                self.found[kind].append((round(fmean(lats), 6), round(fmean(lons), 6)))
                self.partial[kind] += is_partial
            else:
                self.unplaced[kind] += 1

    def add_members(self, kinds: Iterable[str], ways: Sequence[list[Point]]) -> None:
        """Record a relation by its ways. Those that the extract lacks have no corners."""
        self.add(kinds, (corner for way in ways for corner in way))


def _values(tags: Any, key: str) -> set[str]:
    """A tag may hold several, as in amenity=restaurant;cafe."""
    return {value.strip() for value in str(tags.get(key, "")).split(";")}
