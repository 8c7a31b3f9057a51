"""The numbers of Makeev, Kovalev, Degli Agosti and Homan, beside those computed here."""

from collections.abc import Iterator

import numpy as np
from astropy.table import QTable

from .._columns import keys, years
from .._units import filled
from ..calibration import CoreCalibration
from ..catalog import EjectionCatalog
from ..component import ComponentCollection
from ..exceptions import InputError
from ..legacy import EpochComparison

#: A quantity, the paper's value, how far a refit may lie from it (NaN: no limit is set),
#: and the computed value.
Row = tuple[str, float, float, float]

# Rows of the paper's catalogue: n, accelerated, t_mid, P_ej, then t_ej, x_ca and y_ca (µas),
# each as median, upper error and lower error.
_FEATURES = {
    ("0003+380", "1"): (
        8,
        0,
        2008.81,
        0.05,
        (1986.1, 5.4, 8.4),
        (-66, 684, 205),
        (-1703, 1272, 1046),
    ),
    ("0003+380", "2"): (6, 0, 2007.71, 0.41, (2002.08, 0.37, 0.43), (114, 78, 65), (198, 91, 97)),
    ("0003-066", "4"): (
        26,
        1,
        2004.83,
        0.0,
        (1985.99, 0.67, 0.73),
        (-765, 223, 243),
        (2995, 239, 267),
    ),
    ("0003-066", "5"): (14, 1, 2004.37, 0.38, (1999.18, 0.42, 0.52), (-112, 21, 15), (200, 77, 73)),
}
_WITHOUT_EPOCH = [("0003+380", feature) for feature in "456"]


def require_mojave(components: ComponentCollection) -> None:
    """Raise unless the input holds the features that the paper lists."""
    fitted = components.fitted()
    for source, feature in _FEATURES:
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
    """Return each of the paper's numbers, the computed one, and whether they agree."""
    rows = [
        *_population(components, catalog, calibration, earlier, comparison),
        *_features(catalog),
    ]
    names, published, tolerances, computed = (np.array(part) for part in zip(*rows, strict=True))
    table = QTable({"quantity": names, "paper": published, "computed": computed.round(3)})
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
    yield "trajectories", 1923, 0, len(components.fitted())
    yield "epochs", 1589, 20, len(catalog)
    yield "of them accelerated", 304, 15, (catalog.table["model"] == "accelerated").sum()
    yield "N_eff", 624, 20, catalog.n_eff
    yield "P_ej >= 0.68: count", 457, 20, len(likely)
    yield "P_ej >= 0.68: N_eff", 387, 20, likely.n_eff
    yield "P_ej >= 0.95: count", 62, 16, len(catalog.select(min_probability=0.95))
    yield "P_ej >= 0.68: median t_ej", 2005.8, 0.5, np.median(years(likely.table["t_ej"]))
    yield "P_ej >= 0.68: median error (yr)", 0.29, 0.05, np.median(filled(likely.table["t_ej_err"]))
    yield "sigma_c (mas)", 0.16, 0.015, calibration.sigma_c.value
    yield "error of sigma_c (mas)", 0.02, 0.005, calibration.sigma_c_err.value
    yield "weight of the narrow part", 0.66, 0.02, calibration.weight
    yield "error of that weight", 0.03, np.nan, calibration.weight_err
    yield "sigma_tail (mas)", 1.7, 0.15, calibration.sigma_tail.value
    yield "error of sigma_tail (mas)", 0.2, np.nan, calibration.sigma_tail_err.value
    yield "MOJAVE estimator: count", 284, 10, (earlier["failed_cut"] == "").sum()
    yield "MOJAVE estimator: N_eff", 222, 10, comparison.n_eff
    yield "its difference: median (yr)", 0.04, 0.015, comparison.absolute_difference().value
    yield "its difference: 95% (yr)", 0.3, 0.08, comparison.absolute_difference(95).value


def _features(catalog: EjectionCatalog) -> Iterator[Row]:
    index = {name: row for row, name in enumerate(keys(catalog.table))}
    for name, (n, accelerated, t_mid, p_ej, *statistics) in _FEATURES.items():
        title = " ".join(name)
        if name not in index:
            yield f"{title}: has an epoch", 1, 0, 0
            continue
        row = catalog.table[index[name]]
        yield f"{title}: n", n, 0, row["n_obs"]
        yield f"{title}: accelerated", accelerated, 0, row["model"] == "accelerated"
        yield f"{title}: t_mid", t_mid, 0.01, row["t_mid"].jyear
        yield f"{title}: P_ej", p_ej, 0.05, row["p_ej"]
        for column, (median, high, low) in zip(("t_ej", "x_ca", "y_ca"), statistics, strict=True):
            unit = "yr" if column == "t_ej" else "uas"
            value = row[column].jyear if column == "t_ej" else row[column].to_value(unit)
            yield f"{title}: {column} ({unit})", median, (high + low) / 8, value
            yield f"{title}: {column} upper error", high, np.nan, row[f"{column}_hi"].to_value(unit)
            yield f"{title}: {column} lower error", low, np.nan, row[f"{column}_lo"].to_value(unit)
    yield "0003+380 4, 5 and 6: epochs", 0, 0, sum(name in index for name in _WITHOUT_EPOCH)
