"""The well-dated sample of MOJAVE: how many knots it keeps, and how large their errors are.

Its longest travel time was chosen on the training half, with empirical errors. Of 5, 8, 10, 12
and 15 years, it is the longest that leaves at most 1% of the errors above five years. The cut
does not look at the errors themselves.

Usage: python tests/benchmarks/well_dated.py
"""

import astropy.units as u
import numpy as np
from common import mojave, show

import vlbikin as vk
from vlbikin.calibration.hindcast_cases import half_of

HEADER = ("knots", "errors above 5 yr", "median error", "largest error")


def counts(table):
    error = table["t_ej_err"].to_value(u.yr)
    return len(error), (error > 5).sum(), f"{np.median(error):.2f}", f"{error.max():.1f}"


def half(table, name):
    return table[[name in ("all", half_of(source)) for source in table["source"]]]


def main():
    components, core = mojave(), vk.RayleighCore(0.16 * u.mas)
    catalogs = {
        errors: vk.EjectionCatalog.from_components(components, core, errors=errors)
        for errors in ("empirical", "independent")
    }
    aimed = catalogs["empirical"].select(feature_class="moving", min_core_pvalue=0.05)
    training = half(aimed.table, "training")
    travel = (training["t_first"] - training["t_ej"]).to_value(u.yr)
    rows = [(limit, *counts(training[travel <= limit])) for limit in (5, 8, 10, 12, 15)]
    show("The choice, on the training half", ("longest travel (yr)", *HEADER), rows)
    rows = [
        (errors, name, *counts(half(catalog.select(well_dated=True).table, name)))
        for errors, catalog in catalogs.items()
        for name in ("training", "test", "all")
    ]
    show("The well-dated sample", ("errors", "half", *HEADER), rows)


if __name__ == "__main__":
    main()
