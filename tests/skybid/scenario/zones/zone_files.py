"""Small files of zones, in each format that is read."""

import io
import zipfile
from xml.sax.saxutils import escape, quoteattr

RING = [[4.9, 52.38], [4.92, 52.38], [4.92, 52.39], [4.9, 52.39], [4.9, 52.38]]


def geojson(ring=RING, **properties):
    geometry = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "geometry": geometry, "properties": {"name": "z", **properties}}
    return {"type": "FeatureCollection", "features": [feature]}


def esri(*rings, wkid=4326, **attributes):
    geometry = {"rings": list(rings) or [RING[::-1]]}
    feature = {"attributes": {"NAME": "z", **attributes}, "geometry": geometry}
    return {"spatialReference": {"wkid": wkid}, "features": [feature]}


def kml_ring(ring=RING):
    positions = "\n ".join(f"{lon},{lat},0" for lon, lat in ring)
    return f"<LinearRing><coordinates>{positions}</coordinates></LinearRing>"


def kml_polygon(ring=RING, *holes):
    inner = "".join(f"<innerBoundaryIs>{kml_ring(hole)}</innerBoundaryIs>" for hole in holes)
    return f"<Polygon><outerBoundaryIs>{kml_ring(ring)}</outerBoundaryIs>{inner}</Polygon>"


def kml(parts=None, folder="", **data):
    items = "".join(
        f"<Data name={quoteattr(key)}><value>{escape(str(value))}</value></Data>"
        for key, value in data.items()
    )
    placemark = f"<name>z</name><ExtendedData>{items}</ExtendedData>{parts or kml_polygon()}"
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document><Folder>{folder}<Placemark>{placemark}</Placemark></Folder></Document></kml>"
    )


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
