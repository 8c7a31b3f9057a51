"""The size of the core, and the limit that it leaves on the core's wander."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._utils.units import MAS, scalar
from ..exceptions import CalibrationError
from ..io.columns.options import with_options
from ..io.tables.core_sizes import read_core_sizes

_FWHM_PER_SIGMA = np.sqrt(8 * np.log(2))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CoreSize:
    """The result of `core_size`.

    Attributes
    ----------
    sigma_size : `~astropy.units.Quantity`
        The cores' typical width as a standard deviation, in mas.
    table : `~astropy.table.QTable`
        For each source, its ``n`` sizes, and their ``mean``, ``std`` and ``sigma_size`` (mas).
    n_limits, n_blank : int
        The rows left out as upper limits, and for having no size.
    """

    sigma_size: u.Quantity
    table: QTable
    n_limits: int
    n_blank: int

    def __repr__(self) -> str:
        return (
            f"<CoreSize sigma_size={self.sigma_size:.3f}, from {self.table['n'].sum()} sizes of "
            f"{len(self.table)} source(s); "
            f"{self.n_limits} limits and {self.n_blank} blanks left out>"
        )


def core_size(
    data: Any, *, columns: Mapping[str, str | None] | None = None, units: Any = None, **options: Any
) -> CoreSize:
    """Measure σ_size from the cores' minor-axis FWHM.

    Each source's mean and standard deviation (about that mean, divided by n) are added in
    quadrature, and the sources are averaged. Upper limits are left out.

    Parameters
    ----------
    data : path-like or `~astropy.table.Table`
        A row for each source and epoch, such as VizieR's J/ApJ/923/67/table2.
    columns : dict, optional
        The columns of the roles "source", "minor" and "limit", if their names are unusual.
    units : unit, optional
        The unit of the sizes, if the file states none.
    **options
        The other reading options of `~vlbikin.read_components`, such as ``frequency``.

    Returns
    -------
    CoreSize

    Examples
    --------
    >>> import vlbikin as vk
    >>> from astropy.table import Table
    >>> sizes = Table({"source": ["A", "A", "B"], "minor (mas)": ["0.07", "<0.02", "0.09"]})
    >>> vk.core_size(sizes)
    <CoreSize sigma_size=0.034 mas, from 2 sizes of 2 source(s); 1 limits and 0 blanks left out>
    """
    file = with_options(data, takes_keywords=True, columns=columns, units=units, **options)
    sources, fwhm, limits = read_core_sizes(file)
    blank = np.isnan(fwhm) & ~limits
    used = ~limits & ~blank
    if not used.any():
        raise CalibrationError("every core size is an upper limit or blank")
    names, index, n = np.unique(np.array(sources)[used], return_inverse=True, return_counts=True)
    sigma = fwhm[used] / _FWHM_PER_SIGMA
    mean = np.bincount(index, sigma) / n
    std = np.sqrt(np.bincount(index, (sigma - mean[index]) ** 2) / n)
    table = QTable({"source": names, "n": n, "mean": mean * MAS, "std": std * MAS})
    table["sigma_size"] = np.hypot(mean, std) * MAS
    return CoreSize(
        sigma_size=table["sigma_size"].mean(),
        table=table,
        n_limits=int(limits.sum()),
        n_blank=int(blank.sum()),
    )


def wander_limit(sigma_c: u.Quantity, sigma_size: u.Quantity | CoreSize) -> u.Quantity:
    """Return the upper limit on the core's wander across the jet, sqrt(σ_c² − σ_size²).

    Parameters
    ----------
    sigma_c : `~astropy.units.Quantity` ['angle']
        The scatter at the core, from `calibrate_core`.
    sigma_size : `~astropy.units.Quantity` ['angle'] or CoreSize
        The core's own width.

    Returns
    -------
    `~astropy.units.Quantity`
        The limit, in mas.

    Raises
    ------
    CalibrationError
        If the size exceeds the scatter, so that the formula sets no limit.

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> print(f"{vk.wander_limit(0.16 * u.mas, 0.033 * u.mas):.3f}")
    0.157 mas
    """
    size = sigma_size.sigma_size if isinstance(sigma_size, CoreSize) else sigma_size
    scatter = scalar(sigma_c, MAS, "sigma_c", sign="positive")
    width = scalar(size, MAS, "sigma_size", sign="non-negative")
    if width > scatter:
        raise CalibrationError(
            f"sigma_size ({width:.3g} mas) exceeds sigma_c ({scatter:.3g} mas), so it cannot be "
            "subtracted; sigma_c itself still bounds the wander"
        )
    return np.sqrt(scatter**2 - width**2) * MAS
