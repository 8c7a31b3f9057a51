"""How far away each source is, from its redshift or its distance, and the scales that follow."""

import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import Table

from .._numerics import Floats
from .._utils import checks
from .._utils.columns import Field
from .._utils.spelling import option
from .._utils.text import listed
from .._utils.units import MAS, filled, scalar
from ..exceptions import InputError
from ..io.columns.options import TableFile, with_options
from ..io.tables.sources import DISTANCE, reading_meta, source_values
from .columns import FIELDS as CATALOG_FIELDS

#: Up to here, about 130 Mpc, a plain distance serves: the expansion changes results by under 3%.
_NEARBY_REDSHIFT, _NEARBY_MPC = 0.03, 130
_GALACTIC_MPC = 0.1
PLACE_FIELDS = (CATALOG_FIELDS["redshift"], DISTANCE._replace(name="source_distance"))


class Places(NamedTuple):
    """Each row's redshift or its distance in Mpc. The other is NaN, as are both if unknown."""

    z: Floats
    mpc: Floats
    #: What a table's metadata records of the table of sources.
    record: dict[str, Any]

    @property
    def stretch(self) -> Floats:
        """1 + z, which is 1 for a source with a distance."""
        return np.where(np.isnan(self.mpc), 1 + self.z, 1.0)

    @property
    def galactic(self) -> bool:
        """Whether any source is so near that au suit it better than parsecs."""
        return bool((self.mpc < _GALACTIC_MPC).any())

    def fields(self) -> list[Field]:
        """Return the column of redshifts, and that of distances if there is one."""
        return list(PLACE_FIELDS if np.isfinite(self.mpc).any() else PLACE_FIELDS[:1])

    def values(self) -> dict[str, Floats]:
        """Return the values of `fields`."""
        return {"redshift": self.z, "source_distance": self.mpc}


class Scales(NamedTuple):
    """What turns each row's angles into physical quantities; NaN where the place is unknown."""

    places: Places
    beta_per_speed: Floats  # for 1 mas/yr
    pc_per_mas: Floats
    #: What a table's metadata records of the table of sources and of the cosmology.
    record: dict[str, Any]


def row_places(names: list[str], sources: Any, redshift: Any, distance: Any = None) -> Places:
    """Return the place of each row's source, from the arguments of a public function."""
    if sources is not None and (redshift is not None or distance is not None):
        raise InputError(
            f"give the redshifts once: {option('sources')}, or {option('redshift')} or "
            f"{option('distance')}"
        )
    given = redshift if sources is None else sources
    if isinstance(given, str | os.PathLike | Table):
        file = with_options(given)
        z, mpc, record = listed_places(file, source_values(file, names), names)
    else:
        z = _per_row(given, names, "redshift", _redshift)
        mpc, record = np.full(len(names), np.nan), {}
    if distance is not None:
        own = _per_row(distance, names, "distance", _distance)
        if both := _named(names, np.isfinite(own) & (np.isfinite(z) | np.isfinite(mpc))):
            raise InputError(f"give a redshift or a distance for {both}, but not both")
        mpc = np.fmax(mpc, own)
    if far := _named(names, mpc > _NEARBY_MPC):
        checks.warn(
            f"beyond {_NEARBY_MPC} Mpc a distance leaves out the expansion of the universe; give "
            f"a redshift for {far}"
        )
    return Places(z, mpc, record)


def row_scales(places: Places, cosmology: Any) -> Scales:
    """Return the scales at these places."""
    from astropy.constants import c

    transverse, record, known = places.mpc * u.Mpc, dict(places.record), np.isfinite(places.z)
    if cosmology is not None or known.any():  # astropy.cosmology takes long to import
        cosmology = checked_cosmology(cosmology)
        record["cosmology"] = repr(cosmology)
    if known.any():
        distinct, index = np.unique(places.z[known], return_inverse=True)
        transverse[known] = cosmology.comoving_transverse_distance(distinct)[index]
    per_mas = transverse * MAS.to(u.rad)
    beta = (per_mas / u.yr / c).to_value(u.one)
    return Scales(places, beta, per_mas.to_value(u.pc) / places.stretch, record)


def checked_cosmology(cosmology: Any) -> Any:
    """Return the cosmology, or astropy's current one for None."""
    if cosmology is None:
        from astropy.cosmology import default_cosmology

        return default_cosmology.get()
    if not hasattr(cosmology, "comoving_transverse_distance"):
        raise TypeError(f"cosmology must be an astropy cosmology, not {cosmology!r}")
    return cosmology


def listed_places(file: TableFile, values: Mapping[str, Floats], names: list[str]) -> Places:
    """Return what a table of sources says. Given both, a nearby source keeps its distance."""
    z, mpc = values["redshift"], values["distance"]
    far = z > _NEARBY_REDSHIFT
    if both := _named(names, far & np.isfinite(mpc)):
        with file._spelled():
            checks.warn(
                f"{file}: beyond z = {_NEARBY_REDSHIFT} the redshift is used, and not the "
                f"distance: {both}. To leave the distances unread, say "
                f"{option(columns={'distance': None})}"
            )
    mpc = np.where(far, np.nan, mpc)
    return Places(np.where(np.isnan(mpc), z, np.nan), mpc, reading_meta(file))


def _per_row(given: Any, names: list[str], what: str, check: Callable[[Any], float]) -> Floats:
    """Return each row's value from one value or a dict of them; NaN if unknown."""
    if isinstance(given, Mapping):
        values = {name: check(value) for name, value in given.items() if value is not None}
        if names and given and given.keys().isdisjoint(names):
            checks.warn(f"no {what} is given for any of the sources, such as {names[0]!r}")
        return np.array([values.get(name, np.nan) for name in names], dtype=float)
    if np.ndim(given) or (given is not None and len(set(names)) > 1):
        raise InputError(
            f"one {what} serves one source; choose it with "
            f"{option('select', via='select(source=)')}, or give a dict or a table of sources "
            f"({option('sources')})"
        )
    return np.full(len(names), np.nan if given is None else check(given))


def _redshift(value: Any) -> float:
    unit = getattr(value, "unit", None) or u.one
    if str(unit) != "redshift" and not unit.is_equivalent(u.one):  # astropy's own unit for it
        advice = f"; give a distance as {option('distance')}" if unit.is_equivalent(u.pc) else ""
        raise u.UnitConversionError(f"a redshift has no unit, and this has '{unit}'{advice}")
    z = float(filled(value)) * unit.scale
    if np.isinf(z):
        raise InputError("a redshift is infinite")
    return z if z > 0 else np.nan


def _distance(value: Any) -> float:
    mpc = scalar(value, u.Mpc, "distance", sign="positive")
    if mpc * u.Mpc < 1 * u.pc:
        raise InputError(f"distance is that of the source, and {value} is less than a parsec")
    return mpc


def _named(names: list[str], rows: Any) -> str:
    return listed(dict.fromkeys(names[row] for row in np.flatnonzero(rows)))
