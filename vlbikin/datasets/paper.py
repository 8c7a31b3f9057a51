"""The numbers of Makeev, Kovalev, Degli Agosti and Homan, beside those computed here."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from astropy.table import QTable

from .._utils.columns import keys, years
from .._utils.units import filled
from ..calibration import CoreCalibration
from ..catalog import EjectionCatalog
from ..component import ComponentCollection
from ..exceptions import InputError
from ..legacy import EpochComparison

SCOPE = (
    "Compared: the paper's totals, its calibration, its comparison with MOJAVE's estimator and "
    "four rows of its catalogue.\nNot compared: the other rows, the core sizes and the limit on "
    "core wander."
)


class Row(NamedTuple):
    """One compared number. A ``tolerance`` of NaN means that none is set."""

    quantity: str
    paper: float
    tolerance: float
    computed: float
    unit: str = ""


class Interval(NamedTuple):
    """A median, and the distances to the 84th and the 16th percentile."""

    median: float
    upper: float
    lower: float


class Feature(NamedTuple):
    """A row of the paper's catalogue, with positions in µas."""

    n_obs: int
    model: str
    t_mid: float
    p_ej: float
    t_ej: Interval
    x_ca: Interval
    y_ca: Interval


FEATURES = {
    ("0003+380", "1"): Feature(
        8,
        "linear",
        2008.81,
        0.05,
        t_ej=Interval(1986.1, 5.4, 8.4),
        x_ca=Interval(-66, 684, 205),
        y_ca=Interval(-1703, 1272, 1046),
    ),
    ("0003+380", "2"): Feature(
        6,
        "linear",
        2007.71,
        0.41,
        t_ej=Interval(2002.08, 0.37, 0.43),
        x_ca=Interval(114, 78, 65),
        y_ca=Interval(198, 91, 97),
    ),
    ("0003-066", "4"): Feature(
        26,
        "accelerated",
        2004.83,
        0.0,
        t_ej=Interval(1985.99, 0.67, 0.73),
        x_ca=Interval(-765, 223, 243),
        y_ca=Interval(2995, 239, 267),
    ),
    ("0003-066", "5"): Feature(
        14,
        "accelerated",
        2004.37,
        0.38,
        t_ej=Interval(1999.18, 0.42, 0.52),
        x_ca=Interval(-112, 21, 15),
        y_ca=Interval(200, 77, 73),
    ),
}
#: The tolerances that are tighter when the trajectories are the published ones, as in the paper.
_WITH_PUBLISHED_FITS = {"epochs": 5, "N_eff": 4, "P_ej >= 0.68: count": 5}
_WITHOUT_EPOCH = [("0003+380", feature) for feature in "456"]


def require_mojave(components: ComponentCollection) -> None:
    """Raise unless the input holds the features that the paper lists."""
    fitted = components.fitted()
    for source, feature in FEATURES:
        if (source, feature) not in fitted:
            raise InputError(
                f"{components.meta['input_name']}: it has no usable {source} feature {feature}, "
                "so it is not the MOJAVE XVIII table (apjac230ft4_mrt.txt) that the paper uses"
            )


def paper_numbers(
    components: ComponentCollection,
    catalog: EjectionCatalog,
    calibration: CoreCalibration,
    earlier: QTable,
    comparison: EpochComparison,
) -> QTable:
    """Return each compared number of the paper, the computed one, and whether they agree."""
    rows = [
        *_population(components, catalog, calibration, earlier, comparison),
        *_features(catalog),
    ]
    if "fits_name" in components.meta:
        rows = [
            r._replace(tolerance=_WITH_PUBLISHED_FITS.get(r.quantity, r.tolerance)) for r in rows
        ]
    names, published, tolerances, computed, units = map(np.array, zip(*rows, strict=True))
    table = QTable({"quantity": names, "paper": published, "computed": computed.round(3)})
    table["unit"] = units
    unjudged = np.isnan(tolerances)
    table["tolerance"] = np.ma.array(tolerances.round(4), mask=unjudged)
    verdicts = np.where(np.abs(computed - published) <= tolerances, "yes", "NO")
    table["agrees"] = np.ma.array(verdicts, mask=unjudged)
    for name in ("paper", "computed", "tolerance"):
        table[name].info.format = ".7g"
    return table


def _population(
    components: ComponentCollection,
    catalog: EjectionCatalog,
    calibration: CoreCalibration,
    earlier: QTable,
    comparison: EpochComparison,
) -> Iterator[Row]:
    likely = catalog.select(min_probability=0.68)
    yield Row("trajectories", 1923, 0, len(components.fitted()))
    yield Row("epochs", 1589, 20, len(catalog))
    yield Row("of them accelerated", 304, 15, (catalog.table["model"] == "accelerated").sum())
    yield Row("N_eff", 624, 20, catalog.n_eff)
    yield Row("P_ej >= 0.68: count", 457, 20, len(likely))
    yield Row("P_ej >= 0.68: N_eff", 387, 20, likely.n_eff)
    yield Row("P_ej >= 0.95: count", 62, 16, len(catalog.select(min_probability=0.95)))
    epoch, error = np.median([years(likely.table["t_ej"]), filled(likely.table["t_ej_err"])], 1)
    yield Row("P_ej >= 0.68: median t_ej", 2005.8, 0.5, epoch, "yr")
    yield Row("P_ej >= 0.68: median error (yr)", 0.29, 0.05, error, "yr")
    yield Row("sigma_c (mas)", 0.16, 0.015, calibration.sigma_c.value, "mas")
    yield Row("error of sigma_c (mas)", 0.02, 0.005, calibration.sigma_c_err.value, "mas")
    yield Row("weight of the narrow part", 0.66, 0.02, calibration.weight)
    yield Row("error of that weight", 0.03, np.nan, calibration.weight_err)
    yield Row("sigma_tail (mas)", 1.7, 0.15, calibration.sigma_tail.value, "mas")
    yield Row("error of sigma_tail (mas)", 0.2, np.nan, calibration.sigma_tail_err.value, "mas")
    yield Row("MOJAVE estimator: count", 284, 10, (earlier["failed_cut"] == "").sum())
    yield Row("MOJAVE estimator: N_eff", 222, 10, comparison.n_eff)
    yield Row(
        "its difference: median (yr)", 0.04, 0.015, comparison.absolute_difference().value, "yr"
    )
    yield Row("its difference: 95% (yr)", 0.3, 0.08, comparison.absolute_difference(95).value, "yr")


def _features(catalog: EjectionCatalog) -> Iterator[Row]:
    index = {name: row for row, name in enumerate(keys(catalog.table))}
    for name, paper in FEATURES.items():
        title = " ".join(name)
        if name not in index:
            yield Row(f"{title}: has an epoch", 1, 0, 0)
            continue
        row = catalog.table[index[name]]
        yield Row(f"{title}: n", paper.n_obs, 0, row["n_obs"])
        accelerated = paper.model == "accelerated"
        yield Row(f"{title}: accelerated", accelerated, 0, row["model"] == "accelerated")
        yield Row(f"{title}: t_mid", paper.t_mid, 0.01, row["t_mid"].jyear, "yr")
        yield Row(f"{title}: P_ej", paper.p_ej, 0.05, row["p_ej"])
        for column, unit in (("t_ej", "yr"), ("x_ca", "uas"), ("y_ca", "uas")):
            median, upper, lower = getattr(paper, column)
            value = row[column].jyear if column == "t_ej" else row[column].to_value(unit)
            error = (upper + lower) / 2
            yield Row(f"{title}: {column} ({unit})", median, error / 4, value, unit)
            for side, end, published in (("upper", "hi", upper), ("lower", "lo", lower)):
                own = row[f"{column}_{end}"].to_value(unit)
                yield Row(f"{title}: {column} {side} error", published, np.nan, own, unit)
    yield Row("0003+380 4, 5 and 6: epochs", 0, 0, sum(name in index for name in _WITHOUT_EPOCH))
