"""The brightness temperature of each feature at each epoch."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._utils.columns import FEATURE, NONE, SOURCE, TIME, Field, paper_columns, with_error
from .._utils.spelling import option
from .._utils.time_formats import choose_time_format
from .._utils.units import MAS
from ..catalog.distances import row_places
from ..component import ComponentCollection
from ..component.collection import as_collection
from ..component.internal import epoch_axes, joined, owners, positions_of
from ..component.sizes import too_bright
from ..exceptions import InputError
from .core import epoch_frequencies, make_table, mark_limits, provenance, share

_T_B = "phys.temperature"
_OBSERVED = (
    SOURCE,
    FEATURE,
    Field("epoch", TIME, "time.epoch", "Epoch of the observation"),
    Field("separation", MAS, "pos.angDistance", "Distance from the core", ".3f"),
    Field("flux", u.Jy, "phot.flux.density", "Flux density", ".4g", True),
    Field("size", MAS, "phys.angSize", "Major-axis FWHM, or its upper limit", ".3f", True),
    Field("size_is_limit", bool, "meta.code.error", "Whether size is an upper limit"),
    Field("frequency", u.GHz, "em.freq", "Observing frequency", ".4g", True),
)
_TEMPERATURES = (
    *with_error(Field("t_b_obs", u.K, _T_B, "Brightness temperature as observed", ".2e", True)),
    *with_error(Field("t_b", u.K, _T_B, "Brightness temperature in the host's frame", ".2e", True)),
    Field("lower_limit", bool, "meta.code.error", "Whether the temperatures are lower limits"),
    Field("reason", str, "meta.code", "Why a temperature is masked, or none"),
    Field("flags", str, "meta.code.qual", "A reason for caution, or none"),
)
_PAPER_COLUMNS = ("source", "feature", "epoch", "flux", "size", "t_b_obs", "t_b")
_LIMITS = {
    "size": {"<": "size_is_limit"},
    "t_b_obs": {">": "lower_limit"},
    "t_b": {">": "lower_limit"},
}


def brightness_temperatures(
    components: ComponentCollection,
    *,
    frequency: u.Quantity | None = None,
    sources: Any = None,
    redshift: Any = None,
    distance: Any = None,
    flux_error: float | None = None,
    size_error: float | None = None,
    time_format: str = "auto",
) -> QTable:
    """Return the peak brightness temperature of every feature at every epoch, cores included.

    A feature is an elliptical Gaussian, or a circular one if its axial ratio is unknown. An
    upper limit on either axis gives a lower limit on the temperature. An axis that the fit shrank
    to under 1 µas is unresolved, and gives none. See :ref:`brightness`.

    Parameters
    ----------
    components : ComponentCollection, Component or iterable of Component
        The features, with fluxes and sizes.
    frequency : `~astropy.units.Quantity` ['frequency'], optional
        The observing frequency. By default the one that the input states for each row.
    sources, redshift, distance : optional
        The redshifts or distances; see `kinematics`. Without one there is only ``t_b_obs``.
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
        ``flags`` marks a ``t_b_obs`` above 1e12 K if no beam and noise give a resolution limit.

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
    members = list(collection)
    owner = owners(members)
    ghz = epoch_frequencies(collection, members, frequency)
    if len(ghz) and np.isnan(ghz).all():
        raise InputError(
            f"the input states no frequency; give one, such as 15 GHz, with {option('frequency')}"
        )
    places = row_places([members[i].source for i in owner], sources, redshift, distance)

    flux, axes = joined(members, "flux"), epoch_axes(members)
    t_b = axes.temperature(flux, ghz)
    faults = {
        "no flux": ~(flux > 0),
        "no minor axis": axes.collapsed & (joined(members, "ratio") <= 0),
        "unresolved": axes.collapsed,
        "no size": np.isnan(axes.major),
        "no frequency": np.isnan(ghz),
        "no redshift": np.isnan(places.stretch),
    }
    with np.errstate(invalid="ignore", divide="ignore"):
        of_flux = joined(members, "flux_err") / flux
        of_size = joined(members, "size_err") / axes.major
    of_flux = np.where(np.isnan(of_flux), share(flux_error, "flux_error"), of_flux)
    of_size = np.where(np.isnan(of_size), share(size_error, "size_error"), of_size)
    error = np.where(axes.is_limit, np.nan, t_b * np.hypot(of_flux, 2 * of_size))
    times = [positions_of(member).t for member in members]
    values = {
        "source": [members[i].source for i in owner],
        "feature": [members[i].feature for i in owner],
        "epoch": joined(members, "t"),
        "separation": np.concatenate([np.empty(0), *(m.separation.value for m in members)]),
        "flux": flux,
        "size": axes.major,
        "size_is_limit": axes.major_is_limit,
        "frequency": ghz,
        **places.values(),
        "t_b_obs": t_b,
        "t_b_obs_err": error,
        "t_b": t_b * places.stretch,
        "t_b_err": error * places.stretch,
        "lower_limit": axes.is_limit & np.isfinite(t_b),
        "reason": np.select(list(faults.values()), list(faults), NONE),
        "flags": [remark or NONE for remark in too_bright(members, t_b).tolist()],
    }
    given = {"flux_error": flux_error, "size_error": size_error}
    meta = provenance(collection) | places.record
    if frequency is not None:
        given["frequency_ghz"] = frequency.to_value(u.GHz)
    meta |= {k: float(v) for k, v in given.items() if v is not None}
    shown = choose_time_format(time_format, [np.ptp(t) for t in times if len(t) > 1])
    table = make_table((*_OBSERVED, *places.fields(), *_TEMPERATURES), values, meta)
    mark_limits(table, _LIMITS)
    table.meta["paper_notes"] = ["reason", "flags"]
    table.meta["paper_columns"] = paper_columns(table, _PAPER_COLUMNS)
    return shown.table(table)
