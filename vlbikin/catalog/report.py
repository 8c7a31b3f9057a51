"""A catalogue in words, and its times in the form that people read."""

from collections import Counter

import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.classes import CLASSES, STANDING
from .._numerics.motion import MOTIONS, NOT_SIGNIFICANT
from .._utils.columns import years
from .._utils.time_formats import TimeFormat, choose_time_format
from .._utils.units import filled
from ..component.paper_table import recipe_remarks, review_note
from ..core_model import CoreModel
from ..ejection import NO_FLAGS
from ..empirical.core import BRIEF_SPAN, BRIEF_TRACK, CORE_PVALUE_CUT
from .sample import WELL_DATED, WELL_DATED_RULE

#: The paper's usual threshold on P_ej.
USUAL_CUT = 0.68
FORMAL_ERRORS = (
    'These errors are formal, and too narrow for real knots: use errors="empirical" '
    "(--errors empirical)."
)
_NOT_FOR_BRIEF = "were learnt on AGN, and are not meant for tracks that last hours or days."
#: The least track probability that the manual recommends.
TRACK_CUT = 0.8


def formal_errors_note(spans: Floats) -> str:
    """Say that errors are formal, with the advice that suits tracks this many years long."""
    spans = spans[spans > 0]
    if len(spans) and np.median(spans) < BRIEF_SPAN:
        return f"These errors are formal. Empirical ones {_NOT_FOR_BRIEF}"
    return FORMAL_ERRORS


def track_spans(table: QTable) -> Floats:
    """Return the length of each row's track in years."""
    return years(table["t_last"]) - years(table["t_first"])


def time_format_of(table: QTable, time_format: str) -> TimeFormat:
    """Return the format that was asked for, or the one that suits a catalogue's rows."""
    return choose_time_format(time_format, track_spans(table), table["t_ej_err"].value)


def with_readable_epochs(table: QTable, shown: TimeFormat) -> QTable:
    """Return the table with t_ej and its errors once more, in MJD or UT."""
    if shown.name == "year":
        return table
    extended, converted = table.copy(), shown.table(table["t_ej", "t_ej_lo", "t_ej_hi"])
    for name, column in converted.columns.items():
        extended[f"{name}_{shown.name if name == 't_ej' else shown.unit}"] = column
    return extended


def with_paper_notes(table: QTable) -> QTable:
    """Return a copy for LaTeX, which tells of model labels, classes and flags."""
    table = table.copy()
    table.meta["paper_notes"] = ["feature_class", "flags"]
    table.meta["paper_remarks"] = paper_remarks(table)
    return table


def paper_remarks(table: QTable, *, epochs: bool = True) -> list[str]:
    """Return what print must say below a table of knots: whence its rows and errors come."""
    meta = table.meta
    remarks = [f"{note}."] if (note := labels_note(table)) else []
    if "fits_name" in meta:  # no recipe changes their errors
        remarks.append("The trajectories are published fits.")
    else:
        remarks += recipe_remarks(meta)
    if WELL_DATED in meta.get("selection", ()):
        remarks += ["Only well-dated knots are listed.", WELL_DATED_RULE]
    if cuts := [cut for cut in meta.get("selection", ()) if cut != WELL_DATED]:
        remarks.append(f"The features were selected by {' and '.join(cuts)}.")
    if epochs and meta["errors"] != "empirical":
        remarks.append("The errors of the ejection epochs are formal.")
    elif epochs:
        remarks.append("The ejection epochs and their errors are empirical.")
        if any("accelerated" in flags for flags in table["flags"].tolist()):
            remarks.append("An accelerated knot is dated and judged by its straight fit.")
    return remarks


def summary_text(table: QTable, rejected: QTable, core_model: CoreModel, time_format: str) -> str:
    """Return a few lines that account for every feature."""
    meta = table.meta
    lines = [
        *_input_lines(table, rejected),
        f"Core model: {repr(core_model).strip('<>')}",
        f"Draws: {meta['draws']} ({meta['sampler']}, seed {meta['seed']}, {meta['errors']} errors)",
    ]
    lines += _error_lines(table)
    lines += [*_epoch_lines(table, time_format_of(table, time_format)), f"Without: {len(rejected)}"]
    lines += [f"  {why}: {n}" for why, n in Counter(rejected["reason"].tolist()).most_common()]
    return "\n".join(lines)


def _error_lines(table: QTable) -> list[str]:
    if table.meta["errors"] != "empirical":
        return [formal_errors_note(track_spans(table))]
    lines, model = [], table.meta.get("empirical_model", {})
    if survey := model.get("training", {}).get("input_name"):
        lines.append(f"  The errors were learnt from {survey}")
    if "aim" not in model and "core_pvalue" in table.colnames:
        lines.append("  The scale of core_pvalue was learnt from MOJAVE")
    if any(BRIEF_TRACK in flags for flags in table["flags"].tolist()):
        lines.append(f"  Use formal errors: MOJAVE's empirical ones {_NOT_FOR_BRIEF}")
    return lines


def labels_note(table: QTable) -> str:
    """Say that a table's tracks are model-labelled and how many were reviewed, or nothing."""
    if "track_probability" in table.colnames and "reviewed" in table.colnames:
        reviewed = np.isin(np.asarray(table["reviewed"]).astype(str), ["True", "1"])  # CSV: text
        return review_note(filled(table["track_probability"]), reviewed)
    labelled = table.meta.get("model_labelled")
    return "The features are model-labelled; check the doubtful links" if labelled else ""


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
    if note := labels_note(table):
        lines.append(f"  {note}")
    lines += [f"  Edit: {edit}" for edit in meta.get("edits", [])]
    return lines


def _epoch_lines(table: QTable, shown: TimeFormat) -> list[str]:
    p = filled(table["p_ej"])
    models = Counter(model for model in table["model"].tolist() if model != "linear")
    curved = ", ".join(f"{n} {model}" for model, n in models.items()) or "0 accelerated"
    lines = [f"With an epoch: {len(table)} ({curved})"]
    if not len(table) or np.isfinite(p).any():
        likely = table[p >= USUAL_CUT]
        lines[0] += f", N_eff = {np.nansum(p):.1f}"
        if (standing := np.asarray(table["feature_class"] == STANDING)).any():
            lines[0] += f" ({np.nansum(p[~standing]):.1f} without the standing features)"
        lines.append(f"  P_ej >= {USUAL_CUT}: {len(likely)}")
        if len(likely):
            epoch = np.median(years(likely["t_ej"]))
            error = shown.durations(np.median(likely["t_ej_err"].value))
            lines[-1] += (
                f", N_eff = {likely['p_ej'].sum():.1f}, median epoch "
                f"{f'{epoch:.1f}' if shown.name == 'year' else shown.text(epoch)}, "
                f"median error {error:{'.2f' if error >= 0.01 else '.1g'}} {shown.unit}"
            )
    for name, cut in (("core_pvalue", CORE_PVALUE_CUT), ("track_probability", TRACK_CUT)):
        if name in table.colnames and np.isfinite(filled(table[name])).any():
            lines.append(f"  {name} >= {cut}: {(filled(table[name]) >= cut).sum()}")
    motions = Counter(table["motion"].tolist())
    if motions:
        counts = ", ".join(f"{motions[kind]} {kind}" for kind in MOTIONS if motions[kind])
        advice = " (their epochs mean little)" if motions[NOT_SIGNIFICANT] else ""
        lines.append(f"  Motion: {counts}{advice}")
        classes = Counter(table["feature_class"].tolist())
        lines.append(f"  Class: {', '.join(f'{classes[c]} {c}' for c in CLASSES if classes[c])}")
        lines.append(f"  Well dated: {table['well_dated'].sum()}")
    flags = Counter(flag for text in table["flags"].tolist() for flag in text.split("; "))
    del flags[NO_FLAGS]
    return lines + [f"  Flagged '{flag}': {n}" for flag, n in flags.most_common()]


def row_lines(table: QTable, time_format: str) -> list[str]:
    """Return a line for each feature with an epoch."""
    shown, lines = time_format_of(table, time_format), []
    epochs = zip(years(table["t_ej"]), table["t_ej_lo"].value, table["t_ej_hi"].value, strict=True)
    labels = {
        "p_ej": "P_ej",
        "core_pvalue": "core_pvalue",
        "track_probability": "track_probability",
    }
    shares = {label: filled(table[n]) for n, label in labels.items() if n in table.colnames}
    rows = table["source", "feature", "motion", "flags"].iterrows()
    for row, ((source, feature, motion, flags), epoch) in enumerate(zip(rows, epochs, strict=True)):
        line = f"{source} {feature}: t_ej = {shown.text(*epoch)}"
        for label, values in shares.items():
            if np.isfinite(values[row]):
                line += f", {label} = {values[row]:.2f}"
        remarks = [] if motion == "outward" else [f"motion {motion}"]
        if table["feature_class"][row] == STANDING:
            remarks.insert(0, STANDING)
        if flags != NO_FLAGS:
            remarks.append(flags)
        lines.append(f"{line} ({'; '.join(remarks)})" if remarks else line)
    return lines
