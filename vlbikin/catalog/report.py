"""A catalogue in words, and its times in the form that people read."""

from collections import Counter

import numpy as np
from astropy.table import QTable

from .._numerics.motion import MOTIONS, NOT_SIGNIFICANT
from .._utils.columns import years
from .._utils.time_formats import TimeFormat, choose_time_format
from .._utils.units import filled
from ..core_model import CoreModel
from ..ejection import NO_FLAGS

#: The paper's usual threshold on P_ej.
USUAL_CUT = 0.68
FORMAL_ERRORS = (
    'These errors are formal, and too narrow for real knots: use errors="empirical" '
    "(--errors empirical)."
)


def time_format_of(table: QTable, time_format: str) -> TimeFormat:
    """Return the format that was asked for, or the one that suits a catalogue's rows."""
    spans = years(table["t_last"]) - years(table["t_first"])
    return choose_time_format(time_format, spans, table["t_ej_err"].value)


def with_readable_epochs(table: QTable, shown: TimeFormat) -> QTable:
    """Return the table with t_ej and its errors once more, in MJD or UT."""
    if shown.name == "year":
        return table
    extended, converted = table.copy(), shown.table(table["t_ej", "t_ej_lo", "t_ej_hi"])
    for name, column in converted.columns.items():
        extended[f"{name}_{shown.name if name == 't_ej' else shown.unit}"] = column
    return extended


def summary_text(table: QTable, rejected: QTable, core_model: CoreModel, time_format: str) -> str:
    """Return a few lines that account for every feature."""
    meta = table.meta
    lines = [
        *_input_lines(table, rejected),
        f"Core model: {repr(core_model).strip('<>')}",
        f"Draws: {meta['draws']} ({meta['sampler']}, seed {meta['seed']}, {meta['errors']} errors)",
    ]
    if meta["errors"] != "empirical":
        lines.append(FORMAL_ERRORS)
    elif survey := meta.get("empirical_model", {}).get("training", {}).get("input_name"):
        lines.append(f"  The errors were learnt from {survey}")
    lines += [*_epoch_lines(table, time_format_of(table, time_format)), f"Without: {len(rejected)}"]
    lines += [f"  {why}: {n}" for why, n in Counter(rejected["reason"].tolist()).most_common()]
    return "\n".join(lines)


def _input_lines(table: QTable, rejected: QTable) -> list[str]:
    meta = table.meta
    origin = "Simulated data" if meta.get("simulated") else meta.get("input_name", "Input")
    sources = len({*table["source"].tolist(), *rejected["source"].tolist()})
    lines = [f"{origin}: {len(table) + len(rejected)} features of {sources} source(s)"]
    if meta.get("flagged_rows"):
        lines.append(f"  {meta['flagged_rows']} input rows are flagged and not used")
    if meta.get("other_frequency_rows"):
        lines.append(
            f"  {meta['other_frequency_rows']} input rows are at other frequencies and not used"
        )
    if meta.get("model_labelled"):
        lines.append("  The features are model-labelled; check the doubtful links")
    lines += [f"  Edit: {edit}" for edit in meta.get("edits", [])]
    return lines


def _epoch_lines(table: QTable, shown: TimeFormat) -> list[str]:
    p = filled(table["p_ej"])
    accelerated = (table["model"] == "accelerated").sum()
    lines = [f"With an epoch: {len(table)} ({accelerated} accelerated)"]
    if not len(table) or np.isfinite(p).any():
        likely = table[p >= USUAL_CUT]
        lines[0] += f", N_eff = {np.nansum(p):.1f}"
        lines.append(f"  P_ej >= {USUAL_CUT}: {len(likely)}")
        if len(likely):
            epoch = np.median(years(likely["t_ej"]))
            error = shown.durations(np.median(likely["t_ej_err"].value))
            lines[-1] += (
                f", N_eff = {likely['p_ej'].sum():.1f}, median epoch "
                f"{f'{epoch:.1f}' if shown.name == 'year' else shown.text(epoch)}, "
                f"median error {error:{'.2f' if error >= 0.01 else '.1g'}} {shown.unit}"
            )
    motions = Counter(table["motion"].tolist())
    if motions:
        counts = ", ".join(f"{motions[kind]} {kind}" for kind in MOTIONS if motions[kind])
        advice = " (their epochs mean little)" if motions[NOT_SIGNIFICANT] else ""
        lines.append(f"  Motion: {counts}{advice}")
    flags = Counter(flag for text in table["flags"].tolist() for flag in text.split("; "))
    del flags[NO_FLAGS]
    return lines + [f"  Flagged '{flag}': {n}" for flag, n in flags.most_common()]


def row_lines(table: QTable, time_format: str) -> list[str]:
    """Return a line for each feature with an epoch."""
    shown, lines = time_format_of(table, time_format), []
    epochs = zip(years(table["t_ej"]), table["t_ej_lo"].value, table["t_ej_hi"].value, strict=True)
    rows = table["source", "feature", "motion", "flags"].iterrows()
    for (source, feature, motion, flags), epoch, p in zip(
        rows, epochs, filled(table["p_ej"]), strict=True
    ):
        line = f"{source} {feature}: t_ej = {shown.text(*epoch)}"
        if np.isfinite(p):
            line += f", P_ej = {p:.2f}"
        remarks = [] if motion == "outward" else [f"motion {motion}"]
        if flags != NO_FLAGS:
            remarks.append(flags)
        lines.append(f"{line} ({'; '.join(remarks)})" if remarks else line)
    return lines
