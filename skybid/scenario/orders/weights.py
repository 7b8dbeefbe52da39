"""An order's weight, from the unit and the rows that it is spread over."""

import re
import statistics

from skybid.scenario.orders.advice import column_option, set_option
from skybid.scenario.orders.columns import WEIGHT_UNITS, unit_named, words
from skybid.scenario.orders.items import Items
from skybid.scenario.orders.numerals import split_quantity
from skybid.scenario.orders.table import Row, Table
from skybid.scenario.orders.table_settings import TableSettings
from skybid.support.errors import InputError
from skybid.support.text import counted

_UNITS_KG = {"kg": 1, "g": 1e-3, "lb": 0.45359237, "oz": 0.028349523125, "mg": 1e-6, "t": 1e3}
_MOST_LIKELY_KG = 30  # A usual weight past this is more likely in grams.
_MEANINGS = {
    "order": "that of the whole order, on each of its rows",
    "row": "that of its row, and added up for an order",
    "piece": "that of one piece, times the quantity, and added up for an order",
}


class Weights:
    """A weight's unit is its cell's, its row's, its heading's, `table.weight_unit` or kg."""

    def __init__(self, table: Table, settings: TableSettings, items: Items) -> None:
        """Raises `InputError` if the unit, or what a row's weight is of, is in doubt."""
        self.notes: list[str] = []
        self.used: set[str] = set()  # The optional columns that bear on a weight.
        self._table = table
        self._settings = settings
        self._items = items
        self._meaning = "order"
        if "weight_kg" in table.columns:
            unit = table.columns["weight_kg"].unit
            self._heading_unit = unit if unit in _UNITS_KG else None
            self._check_unit()
            self._meaning = settings.weight_of or self._find_meaning()
            if items or self._meaning == "piece":
                meaning = _MEANINGS[self._meaning]
                self.notes.append(f"{table.heading('weight_kg')} is {meaning} (table.weight_of)")
            if self._meaning != "order":
                self._note_unweighed_items()

    def kg(self, order: Row) -> float | None:
        """The order's weight over all its rows, or None if they give none.

        Raises `ValueError` if any of those rows cannot be read.
        """
        rows = [row for row in self._items.get(order.line, [order]) if row.has("weight_kg")]
        if not rows:
            return None
        if self._meaning == "order":
            return max(map(self._row_kg, rows))
        return round(sum(self._row_kg(row) * self._pieces(row) for row in rows), 9)

    def _note_unweighed_items(self) -> None:
        given = ({row.has("weight_kg") for row in rows} for rows in self._items.values())
        if partial := sum(len(each) == 2 for each in given):
            self.notes.append(f"{counted(partial, 'order')} with an item of no weight: taken as 0")

    def _row_kg(self, row: Row) -> float:
        number, word = split_quantity(row.cells["weight_kg"])
        amount = self._table.amount(number)
        unit = _weight_unit(word) if word else self._row_unit(row)
        if amount is None or unit is None:
            raise self._table.fault(row, "weight_kg", "not a weight")
        return amount if unit == "kg" else round(amount * _UNITS_KG[unit], 9)

    def _row_unit(self, row: Row) -> str:
        if not row.has("weight_unit"):
            return self._heading_unit or self._settings.weight_unit or "kg"
        self.used.add("weight_unit")
        unit = _weight_unit(row.cells["weight_unit"])
        if unit and self._heading_unit in (None, unit):
            return unit
        cause = f"but the weights' heading says {self._heading_unit}" if unit else "not a unit"
        remedy = f"{column_option('weight_unit', '')} ignores the column"
        raise self._table.fault(row, "weight_unit", f"{cause} ({remedy})")

    def _pieces(self, row: Row) -> float:
        if self._meaning != "piece" or not row.has("quantity"):
            return 1
        self.used.add("quantity")
        return self._table.number(row, "quantity")

    def _check_unit(self) -> None:
        if self._heading_unit or self._settings.weight_unit:
            return
        bare = (row.cells["weight_kg"] for row in self._table.rows if not row.has("weight_unit"))
        amounts = [amount for amount in map(self._table.amount, bare) if amount]
        if not amounts:
            return
        heading = self._table.heading("weight_kg")
        grams = set_option("table.weight_unit", "g")
        if (usual := statistics.median(amounts)) > _MOST_LIKELY_KG:
            raise InputError(
                f"{self._table.path}: {heading} states no unit, and {usual:g} kg would be heavy; "
                f"say which it is with {grams}, kg, lb or oz"
            )
        self.notes.append(f"{heading} states no unit, so it is read as kg ({grams}, lb or oz)")

    def _find_meaning(self) -> str:
        heading = self._table.heading("weight_kg")
        name = "".join(words(heading))
        weighed = [
            [row.cells["weight_kg"] for row in rows if row.has("weight_kg")]
            for rows in self._items.values()
        ]
        repeats = [len(set(cells)) == 1 for cells in weighed if cells[1:]]
        if is_of_whole_order(heading):
            return "order" if all(repeats) else "row"
        if re.search("total|line(?!item)", name):
            return "row"
        if re.search("unit|each|piece|per(item)|product|article|sku|variant", name):
            return "piece"
        choices = ["order"] if repeats and all(repeats) and "item" not in name else []
        choices.append("row")
        if (self._items or "item" in name) and self._has_quantities():
            choices.append("piece")
        if choices[1:]:
            lines = (f"{_MEANINGS[c]}: {set_option('table.weight_of', c)}" for c in choices)
            raise InputError("\n".join([f"{self._table.path}: {heading} could be", *lines]))
        return "row"

    def _has_quantities(self) -> bool:
        rows = (row for order in self._table.rows for row in self._items.get(order.line, [order]))
        cells = (row.cells["quantity"] for row in rows if row.has("quantity"))
        return any(self._table.amount(cell) != 1 for cell in cells)


def is_of_whole_order(heading: str) -> bool:
    """Whether a heading of weights, such as total_weight, speaks of an order and not of an item."""
    name = "".join(words(heading))
    is_total = re.search("total|order|shipment|shipping|gross", name)
    return bool(is_total) and not re.search("line|item", name)


def _weight_unit(word: str) -> str | None:
    return "t" if word == "t" else unit_named(word, WEIGHT_UNITS)
