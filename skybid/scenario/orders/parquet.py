"""The rows of a Parquet file, read a batch at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from skybid.scenario.orders import records, sources
from skybid.scenario.orders.objects import ObjectRows, Objects
from skybid.scenario.orders.records import Sheet
from skybid.scenario.orders.sources import Source, open_source
from skybid.support.errors import InputError

_BATCH_ROWS = 2000


def parquet_sheet(source: Source, path: Path, max_rows: int | None) -> Sheet:
    """The file's rows as one sheet, with nested columns under dotted names.

    Raises `InputError` if pyarrow is missing, or the file is damaged or says that it is past a
    limit.
    """
    with _opened(source, path) as file:
        metadata = file.metadata
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        if any(group.total_byte_size > sources.MAX_UNPACKED_BYTES for group in groups):
            raise sources.unpacks_too_far(path)
    if metadata.num_rows > records.MAX_LINES:
        raise records.too_many_lines(path)
    if max_rows is not None and metadata.num_rows > max_rows:
        raise records.too_many_rows(path, max_rows)
    return Sheet(ObjectRows(partial(_objects, source, path), path))


def _objects(source: Source, path: Path) -> Objects:
    with _opened(source, path) as file:
        batches = file.iter_batches(_BATCH_ROWS, use_threads=False)
        yield from enumerate(chain.from_iterable(map(_rows, batches)), 1)


def _rows(batch: Any) -> Iterator[dict[str, Any]]:
    names = batch.schema.names
    columns = [
        # As text, a timestamp keeps its zone and its nanoseconds without pandas.
        (column.cast("string") if str(column.type).startswith("timestamp") else column).to_pylist()
        for column in batch.columns
    ]
    return (dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True))


@contextmanager
def _opened(source: Source, path: Path) -> Iterator[Any]:
    try:
        import pyarrow.parquet  # type: ignore[import-untyped]
    except ImportError:
        raise InputError(f"{path}: is a Parquet file, which needs `pip install pyarrow`") from None
    try:
        with open_source(source) as file:
            yield pyarrow.parquet.ParquetFile(file, buffer_size=2**16, pre_buffer=False)
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: is not a readable Parquet file ({error})") from error
