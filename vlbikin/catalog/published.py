"""A catalogue of someone's published epochs, which has no tracks."""

from collections.abc import Iterable
from typing import Any, NoReturn

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.draws import named_generator
from .._utils import checks, reasons
from .._utils.columns import FEATURE, SOURCE, TIME, Field, build_table, keys, years
from .._utils.spelling import option
from .._utils.text import listed
from .._utils.times import to_time
from .._utils.units import MAS
from .._version import __version__
from ..component.fitting import Rejection
from ..component.names import sort_key
from ..error_models import DEFAULT_DRAWS
from ..exceptions import InputError
from ..io.columns.options import TableFile
from ..io.tables.published_epochs import read_published_epochs
from ..io.tables.stored import FORMAT_VERSION, VERSION_KEY
from . import columns
from .core import EjectionCatalog
from .draws import EjectionDraws
from .metadata import PUBLISHED

_FIELDS = (
    SOURCE,
    FEATURE,
    Field("t_ej", TIME, "time.epoch", "Published ejection epoch"),
    Field("t_ej_lo", u.yr, "stat.error;stat.min", "Lower error of t_ej", ".4f"),
    Field("t_ej_hi", u.yr, "stat.error;stat.max", "Upper error of t_ej", ".4f"),
    Field("t_ej_err", u.yr, "stat.error;time.epoch", "Mean of t_ej_lo and t_ej_hi", ".4f"),
)


class PublishedCatalog(EjectionCatalog):
    """What `EjectionCatalog.read` gives for published epochs. Each counts as one ejection."""

    @classmethod
    def _from_table(cls, file: TableFile) -> EjectionCatalog:
        try:
            names, t, below, above, reading = read_published_epochs(file)
        except InputError as error:
            route = "it is not a vlbikin catalogue, and so was read as published epochs"
            raise InputError(f"{error} ({route})") from None
        if "p_ej" in reading.get("unused_columns", ()):
            checks.warn(
                f"{file} is no stored catalogue, so only the epochs and their errors are read, and "
                "every row counts as an ejection. A catalogue's .ecsv, .vot or .fits keeps the rest"
            )
        dated = sorted(np.flatnonzero(np.isfinite(t)), key=lambda row: sort_key(*names[row]))
        if exact := [names[row][1] for row in dated if np.isnan(below[row] + above[row])]:
            with file._spelled():
                advice = option(columns={"t_ej_err": "NAME"})
            checks.warn(
                f"{file}: {len(exact)} epoch(s) lack an error, which is taken as zero: "
                f"{listed(exact, 5)}. If a column holds it, name that with {advice}"
            )
        values: dict[str, Any] = {"t_ej": t, "t_ej_lo": below, "t_ej_hi": above}
        values["t_ej_err"] = (below + above) / 2
        values["source"], values["feature"] = np.array(names, dtype=str).reshape(-1, 2).T
        table = build_table(_FIELDS, {name: column[dated] for name, column in values.items()})
        table.meta = {
            VERSION_KEY: FORMAT_VERSION,
            "package_version": __version__,
            "errors": PUBLISHED,
            "draws": DEFAULT_DRAWS,
            "seed": 0,
            "input_name": reading.get("file", "table"),
            "reading": reading,
        }
        undated = (
            Rejection(*names[row], 0, reasons.NO_EPOCH, "the table gives it none")
            for row in np.flatnonzero(~np.isfinite(t))
        )
        return cls._assemble(table, columns.rejected_table(undated), None)

    @classmethod
    def _from_stored(cls, table: QTable, rejected: QTable) -> EjectionCatalog:
        for field in _FIELDS:
            table[field.name] = field.column(field.values(table[field.name]))
        return cls._assemble(columns.restore(table), rejected, None)

    @property
    def _tracks(self) -> NoReturn:
        raise InputError(
            "this catalogue holds published epochs alone, and has no tracks or core model. Its "
            "rows are in catalog.table; for more, make a catalogue from the knots' positions"
        )

    core_model = _tracks

    @property
    def n_eff(self) -> float:
        """The number of ejections."""
        return float(len(self))

    def _drawn(self, rows: Iterable[int]) -> Floats:
        """Return (rows, draws) epochs: half a normal on each side of the published one."""
        from scipy.special import ndtri

        table, count, rows = self._table, self.meta["draws"], list(rows)
        even, names = ndtri((np.arange(count) + 0.5) / count), keys(table)
        shuffled = [named_generator(self.meta["seed"], *names[r]).permutation(even) for r in rows]
        z = np.reshape(shuffled, (-1, count))
        below, above = columns.epoch_errors(table)[:, rows, None]
        return years(table["t_ej"])[rows, None] + z * np.where(z < 0, below, above)

    def _draws_by_source(self, sources: Iterable[str]) -> Iterable[tuple[Any, Floats, Floats]]:
        for source in sources:
            rows = np.flatnonzero(self._table["source"] == source).tolist()
            t = self._drawn(rows)
            yield rows, t, np.full_like(t, np.nan)

    def draws(self) -> EjectionDraws:
        """Return draws of the epochs. Their ``d_ca`` and ``p_core`` are NaN."""
        t = self._drawn(range(len(self)))
        return EjectionDraws(to_time(t), np.full_like(t, np.nan) * MAS, np.full_like(t, np.nan))

    def __repr__(self) -> str:
        return f"<EjectionCatalog: {len(self)} published epochs, {len(self._rejected)} rejected>"
