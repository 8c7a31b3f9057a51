"""Table columns that carry their description, UCD and print format."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy.table import Column, MaskedColumn, QTable, Table
from astropy.time import Time

from .._numerics import Floats
from .times import strip_time, to_time
from .units import filled, masked, strip

TIME = "time"  # in place of a unit: the column is a Time
NONE = "none"  # several formats cannot tell empty text from a missing value


class Field(NamedTuple):
    """What one column is. ``unit`` is a unit, `TIME`, or a type: str, int, float or bool."""

    name: str
    unit: Any
    ucd: str
    description: str
    format: str | None = None
    optional: bool = False  # the column has a mask even if every value is known

    def column(self, values: Any) -> Any:
        """Return the column for plain values."""
        if self.unit is TIME:
            column = to_time(values)
        elif self.unit is float and self._masks(values):
            column = MaskedColumn(values, dtype=float, mask=np.isnan(values))
        elif isinstance(self.unit, type):
            column = Column(np.array(values, dtype=self.unit))
        else:
            column = masked(values, self.unit) if self._masks(values) else values * self.unit
        column.info.description, column.info.meta = self.description, {"ucd": self.ucd}
        if self.unit is not TIME:
            column.info.format = self.format
        return column

    def _masks(self, values: Any) -> bool:
        return self.optional or bool(np.isnan(values).any())

    def values(self, column: Any) -> Any:
        """Return a column's plain values."""
        if self.unit is TIME:
            return strip_time(column, self.name) if isinstance(column, Time) else filled(column)
        if self.unit is float:
            return filled(column)
        if isinstance(self.unit, type):
            return np.asarray(column).astype(self.unit)
        return strip(column, self.unit, self.name)


SOURCE = Field("source", str, "meta.id;meta.main", "Source name")
FEATURE = Field("feature", str, "meta.id.part", "Feature name within the source")


def with_error(field: Field) -> tuple[Field, Field]:
    """Return a field and that of its standard error."""
    text = f"Standard error of {field.name}"
    return field, field._replace(name=f"{field.name}_err", ucd="stat.error", description=text)


def build_table(fields: Iterable[Field], values: Mapping[str, Any]) -> QTable:
    """Return a table of the fields, from plain values by name."""
    return QTable({field.name: field.column(values[field.name]) for field in fields}, copy=False)


def table_from_rows(fields: Sequence[Field], rows: Sequence[Sequence[Any]]) -> QTable:
    """Return a table of the fields, from rows of plain values in their order."""
    return build_table(fields, {f.name: [row[i] for row in rows] for i, f in enumerate(fields)})


def paper_columns(table: QTable, wanted: Iterable[str]) -> list[str]:
    """Return the wanted columns that the table has, without those that are masked in every row."""
    names = [name for name in wanted if name in table.colnames]
    if not len(table):
        return names
    return [name for name in names if not np.all(getattr(table[name], "mask", False))]


def with_companions(table: Table, names: Iterable[str], others: Iterable[str] = ()) -> Table:
    """Return these columns, each with its errors and marks of limits, and any of the ``others``."""
    wanted = []
    for name in names:
        two_sided = {f"{name}_lo", f"{name}_hi"} <= {*table.colnames}
        wanted += (table[name].info.meta or {}).get("limits", {}).values()
        wanted += [name + end for end in (("", "_lo", "_hi") if two_sided else ("", "_err"))]
    return table[[name for name in dict.fromkeys([*wanted, *others]) if name in table.colnames]]


def years(column: Any) -> Floats:
    """Return a Time column as Julian years."""
    return strip_time(column, "time")


def keys(table: QTable) -> list[tuple[str, str]]:
    """Return each row's source and feature."""
    return list(zip(table["source"].tolist(), table["feature"].tolist(), strict=True))
