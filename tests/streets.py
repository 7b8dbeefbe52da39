"""A tiny OpenStreetMap file: a road, a pond, and a footpath that no map shows."""

from tests.runs import place

CORNERS = [place(0, 0), place(1, 0), place(1, 1)]
_WAYS = [
    ("highway", "primary", [0, 1]),
    ("natural", "water", [0, 1, 2, 0]),
    ("highway", "path", [1, 2]),
]


def write_map(path, ways=_WAYS):
    nodes = (f'<node id="{n}" lat="{lat}" lon="{lon}"/>' for n, (lat, lon) in enumerate(CORNERS, 1))
    lines = ["<osm>", *nodes]
    for number, (key, value, corners) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{corner + 1}"/>' for corner in corners)
        lines.append(f'<way id="{number}">{refs}<tag k="{key}" v="{value}"/></way>')
    path.write_text("\n".join([*lines, "</osm>"]))
    return path
