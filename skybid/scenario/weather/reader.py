"""Opens a weather file, and tells its format from what it holds."""

import io
from collections.abc import Iterator
from pathlib import Path

from skybid.scenario.weather import knmi, metar
from skybid.scenario.weather.open_meteo_json import json_lines
from skybid.scenario.weather.readings import WeatherFile
from skybid.scenario.weather.tables import Hints, read_table
from skybid.support.archives import UnwantedArchiveError, is_archive, unpack
from skybid.support.errors import InputError
from skybid.support.files import decode, read_bytes
from skybid.support.tables import lines_of

MAX_WEATHER_BYTES = 64 * 2**20

_SUFFIXES = (".txt", ".csv", ".tsv", ".json")
_HEAD_CHARS = 2**16


def read_weather(path: Path, hints: Hints) -> WeatherFile:
    """All the wind in a file, or in the files of an archive. Raises InputError if it has none."""
    try:
        file, *others = (_parse(decode(data, path), hints) for data in _contents(path))
    except UnwantedArchiveError as error:
        raise InputError(f"{path}: is {error}, and not a weather file") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
    for other in others:
        if (other.format, other.is_dated) != (file.format, file.is_dated):
            raise InputError(f"{path}: holds files of several formats; unpack the one to use")
        for key, station in other.stations.items():
            if (known := file.stations.setdefault(key, station)) is not station:
                for height_m, readings in station.readings.items():
                    known.readings.setdefault(height_m, []).extend(readings)
    if not file.stations:
        raise InputError(f"{path}: has no row with a wind")
    return file


def _contents(path: Path) -> Iterator[bytes]:
    data = read_bytes(path, MAX_WEATHER_BYTES)
    if not is_archive(data):
        yield data
        return
    sink = io.BytesIO()
    for _ in unpack(io.BytesIO(data), _SUFFIXES, MAX_WEATHER_BYTES, sink):
        yield sink.getvalue()


def _parse(text: str, hints: Hints) -> WeatherFile:
    head = text[:_HEAD_CHARS]
    if head.lstrip().startswith(("{", "[")):
        return read_table(json_lines(text), hints)
    if header := knmi.HEADER.search(head):
        return knmi.read_knmi(text, header)
    if metar.has_reports(head):
        return metar.read_reports(text)
    return read_table(lines_of(text), hints)
