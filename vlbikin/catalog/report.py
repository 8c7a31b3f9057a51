"""A catalogue's summary in words."""

from collections import Counter

import numpy as np
from astropy.table import QTable

from .._columns import years
from ..core_model import CoreModel

#: The paper's usual cut on P_ej.
USUAL_CUT = 0.68


def summary_text(table: QTable, rejected: QTable, core_model: CoreModel) -> str:
    """Return a few lines that account for every feature."""
    meta, p = table.meta, np.asarray(table["p_ej"])
    origin = "Simulated data" if meta.get("simulated") else meta.get("input_name", "Input")
    sources = len({*table["source"].tolist(), *rejected["source"].tolist()})
    lines = [f"{origin}: {len(table) + len(rejected)} features of {sources} source(s)"]
    for key, text in (
        ("flagged_rows", "flagged"),
        ("other_frequency_rows", "at other frequencies"),
    ):
        lines += [f"  {meta[key]} input rows are {text} and not used"] if meta.get(key) else []
    lines += [
        f"Core model: {repr(core_model).strip('<>')}",
        f"Draws: {meta['draws']} ({meta['sampler']}, seed {meta['seed']}, {meta['errors']} errors)",
        f"With an epoch: {len(table)} ({(table['model'] == 'accelerated').sum()} accelerated), "
        f"N_eff = {p.sum():.1f}",
    ]
    likely = table[p >= USUAL_CUT]
    lines.append(f"  P_ej >= {USUAL_CUT}: {len(likely)}")
    if len(likely):
        lines[-1] += (
            f", N_eff = {likely['p_ej'].sum():.1f}, median epoch "
            f"{np.median(years(likely['t_ej'])):.1f}, median error "
            f"{np.median(likely['t_ej_err']):.2f}"
        )
    lines.append(f"Without: {len(rejected)}")
    lines += [f"  {why}: {n}" for why, n in Counter(rejected["reason"].tolist()).most_common()]
    return "\n".join(lines)
