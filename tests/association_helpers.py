"""Catalogues with known epochs, and tables of matched events."""

from astropy.table import QTable
from helpers import catalog_of, jyear, timed_knot

SPAN = [2000.0, 2020.0]
KNOWN = {"coverage": SPAN, "span": SPAN}


def ejections(error=0.001, draws=32, **epochs):
    knots = [
        timed_knot(epoch, error, source=source, feature=i)
        for source, own in epochs.items()
        for i, epoch in enumerate(own)
    ]
    catalog = catalog_of(knots, draws=draws)
    catalog.meta["monitoring"] = {source: [2003.0, 2025.0, 2023.0] for source in epochs}
    return catalog


def matches(*rows):
    source, event, time, weight = zip(*rows, strict=True)
    return QTable({"source": source, "event": event, "time": jyear(time), "weight": weight})
