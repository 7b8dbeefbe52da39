"""Names the formats that people take for tables, and that skybid does not read."""

import re
from collections.abc import Sequence
from pathlib import Path

from skybid.support.errors import InputError

READABLE = "tables are read from CSV, TSV, XLSX, JSON and Parquet, also in zip, gzip, bzip2 or xz"

_BY_OPENING = {
    rb"\xd0\xcf\x11\xe0": "an old or locked Excel file (XLS)",
    rb"%PDF-": "a PDF document",
    rb"SQLite format 3\0.{52}GPKG": "a GeoPackage",
    rb"SQLite format 3\0": "an SQLite database",
    rb".{8}DUCK.\0": "a DuckDB database",
    rb"\0\x01\0\0Standard (Jet|ACE) DB": "an Access database",
    rb"ARROW1|FEA1\0": "an Arrow or Feather file",
    rb"Obj\x01": "an Avro file",
    rb"ORC[\x00-\x1f]": "an ORC file",
    rb"\x89HDF": "an HDF5 file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"RD[AX][23]\n|X\n\0\0\0": "an R data file",
    rb"\$FL[23]@": "an SPSS file",
    rb"<stata_dta>": "a Stata file",
    rb"\0\0\x27\x0a": "a shapefile",
    rb"\x03.[\x01-\x0c][\x01-\x1f]...\0": "a dBase table",
    rb".{4}\x0a\x09OSMHeader": "an OpenStreetMap extract, which `skybid city` reads",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive",
    rb"\x04\x22\x4d\x18": "an LZ4 archive",
    rb".{257}ustar[\0 ]": "a tar archive",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "an image",
    rb"\{\\rtf": "an RTF document",
    rb"version https://git-lfs": "a Git LFS pointer, and not the file that it stands for",
}
_BY_TEXT = {
    r"<!doctype html|<html|<table": "an HTML page",
    r"<.*<kml|<kml": "a KML map",
    r"<.*<gpx|<gpx": "a GPX track",
    r"<.*<osm|<osm": "an OpenStreetMap extract, which `skybid city` reads",
    r"<.*office:spreadsheet": "an XML spreadsheet",
    r"<\?xml|<[\w:]+[^>]*>\s*<": "an XML document",
    r"(--[^\n]*\s+)*(create table \S+ ?\(|insert into \S+ ?(\(|values))": "an SQL dump",
}
_BY_MEMBER = {
    r"xl/workbook\.bin": "a binary Excel workbook (XLSB)",
    r"content\.xml": "an OpenDocument file (ODS)",
    r"word/document\.xml": "a Word document",
    r"ppt/presentation\.xml": "a PowerPoint file",
    r"Index/.*\.iwa": "an Apple Numbers file",
    r".*\.kml": "a KMZ map",
    r".*\.shp": "a zipped shapefile",
}


def check_opening(opening: bytes, path: Path) -> None:
    """Refuse a file whose first bytes show a format that is not read."""
    for pattern, name in _BY_OPENING.items():
        if re.match(pattern, opening, re.DOTALL):
            raise _unread(path, name)


def check_text(opening: str, path: Path) -> None:
    """Refuse a text whose first lines show a format that is not read."""
    for pattern, name in _BY_TEXT.items():
        if re.match(pattern, opening.lstrip(), re.DOTALL | re.IGNORECASE):
            raise _unread(path, name)


def check_members(names: Sequence[str], path: Path) -> None:
    """Refuse a zip archive that is a document of a format that is not read."""
    for pattern, name in _BY_MEMBER.items():
        if any(re.fullmatch(pattern, member) for member in names):
            raise _unread(path, name)


def _unread(path: Path, name: str) -> InputError:
    return InputError(f"{path}: is {name}\n{READABLE}")
