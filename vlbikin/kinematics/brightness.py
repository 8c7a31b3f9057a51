"""The brightness temperature of each feature at each epoch."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._utils.columns import FEATURE, SOURCE, TIME, Field
from .._utils.time_formats import choose_time_format
from .._utils.units import MAS, scalar
from ..catalog.columns import FIELDS as CATALOG_FIELDS
from ..component import ComponentCollection
from ..component.collection import as_collection
from ..exceptions import InputError
from .core import (
    NONE,
    make_table,
    paper_columns,
    per_epoch,
    provenance,
    row_redshifts,
    share,
    with_error,
)

_T_B = "phys.temperature"
_FIELDS = (
    SOURCE,
    FEATURE,
    Field("epoch", TIME, "time.epoch", "Epoch of the observation"),
    Field("separation", MAS, "pos.angDistance", "Distance from the core", ".3f"),
    Field("flux", u.Jy, "phot.flux.density", "Flux density", ".4g", True),
    Field("size", MAS, "phys.angSize", "Major-axis FWHM, or its upper limit", ".3f", True),
    CATALOG_FIELDS["redshift"],
    *with_error(Field("t_b_obs", u.K, _T_B, "Brightness temperature as observed", ".2e", True)),
    *with_error(Field("t_b", u.K, _T_B, "Brightness temperature in the host's frame", ".2e", True)),
    Field("lower_limit", bool, "meta.code.error", "Whether the temperatures are lower limits"),
    Field("reason", str, "meta.code", "Why a temperature is masked, or none"),
)
# Few enough for one LaTeX panel, so that a limit is never printed apart from its mark.
_PAPER_COLUMNS = ("source", "feature", "epoch", "flux", "size", "t_b_obs", "t_b", "lower_limit")


def brightness_temperatures(
    components: ComponentCollection,
    *,
    frequency: u.Quantity | None = None,
    sources: Any = None,
    redshift: Any = None,
    flux_error: float | None = None,
    size_error: float | None = None,
    time_format: str = "auto",
) -> QTable:
    """Return the peak brightness temperature of every feature at every epoch, cores included.

    A feature is an elliptical Gaussian, or a circular one if its axial ratio is unknown. An
    upper limit on its size gives a lower limit on the temperature. See :ref:`brightness`.

    Parameters
    ----------
    components : ComponentCollection, Component or iterable of Component
        The features, with fluxes and sizes.
    frequency : `~astropy.units.Quantity` ['frequency'], optional
        The observing frequency. By default the one that the input stated.
    sources, redshift : optional
        The redshifts; see `kinematics`. Without one there is only ``t_b_obs``.
    flux_error, size_error : float, optional
        Relative errors, such as 0.05, for the epochs where the input gives none. The error of
        a temperature is masked unless both errors are known.
    time_format : {"auto", "year", "mjd", "ut"}
        See `kinematics`.

    Returns
    -------
    `~astropy.table.QTable`
        ``t_b_obs`` and ``t_b`` = (1 + z) ``t_b_obs`` in K with their errors, ``lower_limit``,
        and the ``reason`` for a masked value. Neither is corrected for Doppler boosting.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> knot = vk.Component(
    ...     source="A", feature="K1", epochs=[2010], separation=[0.5] * u.mas,
    ...     flux=[1] * u.Jy, size=[0.1] * u.mas,
    ... )
    >>> table = vk.brightness_temperatures(knot, frequency=10 * u.GHz, redshift=1)
    >>> print(f"{table['t_b'][0].value:.2e} K")
    2.44e+12 K
    """
    collection = as_collection(components)
    ghz = _frequency(frequency, collection)
    members = list(collection)
    owner = np.repeat(np.arange(len(members)), [len(m._positions.t) for m in members])

    flux, size, limit = (per_epoch(members, name) for name in ("_flux", "_size", "_size_limit"))
    is_limit = ~(size > 0) & (limit > 0)
    size = np.where(is_limit, limit, np.where(size > 0, size, np.nan))
    ratio = np.nan_to_num(per_epoch(members, "_ratio"), nan=1.0)
    z, sources_record = row_redshifts([members[i].source for i in owner], sources, redshift)
    faults = {
        "no flux": ~(flux > 0),
        "no size": np.isnan(size),
        "no minor axis": ratio <= 0,
        "no redshift": np.isnan(z),
    }
    usable = (flux > 0) & (size > 0) & (ratio > 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        t_b = np.where(usable, _kelvin_per_jy() * flux / (ghz**2 * size**2 * ratio), np.nan)
        of_flux = per_epoch(members, "_flux_err") / flux
        of_size = per_epoch(members, "_size_err") / size
    of_flux = np.where(np.isnan(of_flux), share(flux_error, "flux_error"), of_flux)
    of_size = np.where(np.isnan(of_size), share(size_error, "size_error"), of_size)
    error = np.where(is_limit, np.nan, t_b * np.hypot(of_flux, 2 * of_size))
    times = [member._positions.t for member in members]
    values = {
        "source": [members[i].source for i in owner],
        "feature": [members[i].feature for i in owner],
        "epoch": np.concatenate([np.empty(0), *times]),
        "separation": np.concatenate([np.empty(0), *(m.separation.value for m in members)]),
        "flux": flux,
        "size": size,
        "redshift": z,
        "t_b_obs": t_b,
        "t_b_obs_err": error,
        "t_b": t_b * (1 + z),
        "t_b_err": error * (1 + z),
        "lower_limit": is_limit & usable,
        "reason": np.select(list(faults.values()), list(faults), NONE),
    }
    given = {"frequency_ghz": ghz, "flux_error": flux_error, "size_error": size_error}
    meta = provenance(collection) | sources_record
    meta |= {k: float(v) for k, v in given.items() if v is not None}
    shown = choose_time_format(time_format, [np.ptp(t) for t in times if len(t) > 1])
    table = make_table(_FIELDS, values, meta)
    table.meta["paper_columns"] = paper_columns(table, _PAPER_COLUMNS)
    return shown.table(table)


def _frequency(frequency: Any, collection: ComponentCollection) -> float:
    if frequency is not None:
        return scalar(frequency, u.GHz, "frequency", sign="positive")
    if not collection.meta.get("frequency_ghz"):
        raise InputError("the input states no single frequency; give one, as frequency=15 * u.GHz")
    return float(collection.meta["frequency_ghz"])


def _kelvin_per_jy() -> float:
    """Return the Rayleigh-Jeans temperature at 1 GHz of a Gaussian of 1 Jy and 1 mas FWHM."""
    beam = np.pi / (4 * np.log(2)) * MAS**2
    return float((u.Jy / beam).to_value(u.K, u.brightness_temperature(1 * u.GHz)))
