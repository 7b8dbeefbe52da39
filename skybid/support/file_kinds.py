"""Names the kinds of geographic file, so that one which we do not read is called what it is."""

import re

HEAD_BYTES = 4096

_KINDS = {
    "a shapefile": rb"\A\0\0\x27\x0a",
    "a GeoPackage or another SQLite database": rb"\ASQLite format 3\0",
    "FlatGeobuf": rb"\Afgb.fgb",
    "Parquet": rb"\APAR1",
    "a PDF": rb"\A%PDF",
    "a picture": rb"\A(\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*)",
    "a PMTiles map": rb"\APMTiles",
    "a 7z or RAR archive": rb"\A(7z\xbc\xaf|Rar!)",
    "a tar archive": rb"\A.{257}ustar",
    "an archive in an archive": rb"\A(PK\x03\x04|\x1f\x8b|BZh\d|\xfd7zXZ)",
    "an OpenStreetMap file in o5m": rb"\A\xff\xe0\x04o5",
    "an OpenStreetMap file": rb"\A\0\0..\x0a\x09OSMHeader|<osm[\s>]",
    "an OpenStreetMap change file": rb"<osmChange[\s>]",
    "KML": rb"<(\w+:)?kml[\s>]",
    "AIXM": rb"<(\w+:)?(AIXMBasicMessage|AIXM-Snapshot|OFMX-Snapshot)",
    "openAIP's former XML": rb"<OPENAIP[\s>]",
    "GPX": rb"<gpx[\s>]",
    "GML": rb"opengis\.net/gml",
    "a web page": rb"(?i)<!doctype html|<html[\s>]",
    "XML": rb"\A\W*<",
    "TopoJSON": rb'"type"\s*:\s*"Topology"',
    "GeoJSON": rb'"type"\s*:\s*"Feature(Collection)?"',
    "JSON": rb'\A\W*[{\[]|\{\s*"\w+"\s*:',
    "OpenAir": rb"(?m)^AC +\w+\s*$|^A[NHL] +\S",
    "WKT": rb"(?i)POLYGON( Z)?\s*\(\(",
    "a table": rb"\A[^\n\0]+[,;\t][^\n\0]+\n[^\n\0]+[,;\t]",
}


def kind_of(data: bytes) -> str:
    """What a file that starts with `data` is, in words that follow "is"."""
    head = data[:HEAD_BYTES]
    kinds = (kind for kind, mark in _KINDS.items() if re.search(mark, head, re.DOTALL))
    return next(kinds, "in no format that we know")
