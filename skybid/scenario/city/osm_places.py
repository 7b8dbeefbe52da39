"""Which of a map's features are restaurants and homes, and where they stand."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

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

    amenities: Collection[str]
    found: dict[str, list[Point]] = field(default_factory=lambda: {"restaurants": [], "homes": []})
    unplaced: dict[str, int] = field(default_factory=lambda: {"restaurants": 0, "homes": 0})

    def kinds_of(self, tags: Any) -> tuple[str, ...]:
        """Which of "restaurants" and "homes" a feature with these tags is among."""
        building = tags.get("building")
        is_plain = building == "yes" and not any(key in tags for key in _OTHER_USES)
        kinds = ("restaurants",) if tags.get("amenity") in self.amenities else ()
        return (*kinds, "homes") if building in _DWELLINGS or is_plain else kinds

    def add(self, kinds: Iterable[str], corners: Iterable[Point]) -> None:
        """It stands at the mean of its corners. An extract may lack those beyond its edge."""
        distinct = set(corners)
        for kind in kinds:
            if distinct:
                lats, lons = zip(*distinct, strict=True)
                self.found[kind].append((round(fmean(lats), 6), round(fmean(lons), 6)))
            else:
                self.unplaced[kind] += 1
