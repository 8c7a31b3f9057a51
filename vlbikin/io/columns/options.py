"""The one set of reading options, and a file together with its own."""

import copy
import dataclasses
import os
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

from ..._utils import checks
from ..._utils.spelling import spelled
from ...component.reading import Reading
from ...exceptions import InputError
from ..formats.raw import RawTable

EPOCH_FORMATS = ("year", "jyear", "mjd", "jd", "yyyymmdd", "dmy", "mdy", "ymd", "hhmmss", "hours")
ORIGINS = ("core", "map")
DUPLICATES = ("error", "reject")
#: In ``units``, it stands for the offsets and sizes that have no entry of their own.
OTHERS = "*"


@dataclasses.dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The user's choices, the same for every kind of table; see `vlbikin.read_components`."""

    columns: Mapping[str, Any] | None = None
    units: Any = None
    source: str | None = None
    epoch_format: str | None = None
    date: str | None = None
    origin: str | None = None
    core: Any = None
    frequency: Any = None
    exclude: Mapping[str, Any] | None = None
    duplicates: str = "error"
    encoding: str | None = None
    readme: str | os.PathLike[str] | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        for name, allowed in (("epoch_format", EPOCH_FORMATS), ("origin", ORIGINS)):
            if getattr(self, name) is not None:
                checks.choice(getattr(self, name), name, allowed)
        checks.choice(self.duplicates, "duplicates", DUPLICATES)
        if self.exclude is not None and not isinstance(self.exclude, Mapping):
            raise InputError("exclude must map columns to values, as in {'quality': 'D'}")
        if self.source is not None:
            object.__setattr__(self, "source", checks.label(self.source, "source"))
        if self.sheet is not None:
            object.__setattr__(self, "sheet", str(self.sheet))
        if self.columns is not None:
            names = dict(self.columns).items()
            as_text = {role: None if name is None else str(name) for role, name in names}
            object.__setattr__(self, "columns", as_text)

    def split_units(self) -> tuple[Any, dict[str, Any]]:
        """Return the unit that is given for no one role, if any, and those that are."""
        units = dict(self.units) if isinstance(self.units, Mapping) else {OTHERS: self.units}
        return units.pop(OTHERS, None), units

    def given(self) -> dict[str, Any]:
        """Return the options that differ from their defaults."""
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        if self.duplicates == DUPLICATES[0]:
            del values["duplicates"]
        return {name: value for name, value in values.items() if value is not None}


class TableFile:
    """A table together with the options for reading it.

    It is accepted wherever vlbikin takes a table, be it of positions, fits, sources, events,
    core sizes or a light curve.

    Parameters
    ----------
    data : path-like or `~astropy.table.Table`
        The table.
    **options
        Any keyword of `~vlbikin.read_components`, such as ``columns`` or ``epoch_format``.

    Examples
    --------
    >>> import vlbikin as vk
    >>> from astropy.table import Table
    >>> table = Table({"knot": ["B1", "B1"], "when": [55000, 55400], "x": [1, 2], "y": [0, 0]})
    >>> file = vk.io.TableFile(table, columns={"epoch": "when"}, units="mas")
    >>> len(vk.read_components(file))
    1
    >>> file.reading.roles["epoch"]
    'when'
    """

    def __init__(self, data: Any, **options: Any) -> None:
        self.data = data
        if unknown := options.keys() - (known := ReadOptions.__dataclass_fields__.keys()):
            raise TypeError(
                f"there is no option {min(unknown)!r}; those for reading are {', '.join(known)}"
            )
        self._options = ReadOptions(**options)
        self._given_as = ""  # on the command: "sources" and the like, or "" for the main input
        self._takes_keywords = False  # whether the function that was called has every option
        self._original = self  # the user's own, of which `with_options` makes copies
        self._parsed: RawTable | None = None  # only ever on a copy; see `kind_of`
        self._record: Callable[[], dict[str, Any]] | None = None

    @property
    def reading(self) -> Reading | None:
        """What was read as what when the table was last used, even if it was refused."""
        record = self._original._record
        return None if record is None else Reading(record())

    def _spelled(self) -> AbstractContextManager[None]:
        """Make messages name reading options in the form that works for this file."""
        via = "{}" if self._takes_keywords else "vlbikin.io.TableFile(path, {})"
        return spelled(via=via, table=self._given_as)

    def __fspath__(self) -> str:
        return os.fspath(self.data)

    def __str__(self) -> str:
        return os.fspath(self.data) if isinstance(self.data, str | os.PathLike) else "table"

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._options.given().items())
        return f"TableFile({str(self)!r}{options})"


def with_options(data: Any, *, takes_keywords: bool = False, **options: Any) -> TableFile:
    """Return a path, a Table or a `TableFile` as a `TableFile`; these options override its own."""
    file = copy.copy(data) if isinstance(data, TableFile) else TableFile(data)
    file._options = dataclasses.replace(
        file._options, **TableFile(None, **options)._options.given()
    )
    file._takes_keywords |= takes_keywords
    return file
