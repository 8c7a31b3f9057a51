"""A catalogue in words, and its times in the form that people read."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from astropy.table import QTable

from .._numerics import Floats
from .._numerics.classes import CLASSES, STANDING
from .._numerics.motion import MOTIONS, NOT_SIGNIFICANT
from .._numerics.tracks import CORRELATIONS, PARAMETERS
from .._utils.columns import paper_columns, years
from .._utils.spelling import option
from .._utils.time_formats import TimeFormat, choose_time_format
from .._utils.units import filled
from ..component.paper_table import recipe_remarks, review_note
from ..component.periods import date_text
from ..core_model import MOJAVE_SIGMA_C, CoreModel
from ..empirical.core import BRIEF_SPAN, BRIEF_TRACK, CORE_PVALUE_CUT
from ..results import NO_FLAGS
from ..trajectory.stored_pools import N_LABELLINGS, POOL, T_CUT
from .cautions import other_frequency
from .columns import PAPER_COLUMNS
from .metadata import is_published
from .sample import WELL_DATED, WELL_DATED_RULE

#: The paper's usual threshold on P_ej.
USUAL_CUT = 0.68
_NOT_FOR_BRIEF = "were learnt on AGN, and are not meant for tracks that last hours or days."
#: The least track probability that the manual recommends.
TRACK_CUT = 0.8


def formal_errors_note(spans: Floats, models: Iterable[str]) -> str:
    """Say that errors are formal, with advice that suits the tracks' years and their models."""
    if {*models} - {"linear", "accelerated", "", None}:
        return "These errors are formal, and hold only if the model of the motion is right."
    spans = spans[spans > 0]
    if len(spans) and np.median(spans) < BRIEF_SPAN:
        return f"These errors are formal. Empirical ones {_NOT_FOR_BRIEF}"
    return (
        f"These errors are formal, and too narrow for real knots: use {option(errors='empirical')}."
    )


def track_spans(table: QTable) -> Floats:
    """Return the length of each row's track in years; for published epochs, their range."""
    if is_published(table.meta):
        return np.array([np.ptp(years(table["t_ej"]))] if len(table) else [])
    return years(table["t_last"]) - years(table["t_first"])


def time_format_of(table: QTable, time_format: str) -> TimeFormat:
    """Return the format that was asked for, or the one that suits a catalogue's rows."""
    return choose_time_format(time_format, track_spans(table), filled(table["t_ej_err"]))


def exported(table: QTable, extension: str, time_format: str) -> QTable:
    """Return a catalogue's table as a file with this extension shows it."""
    shown, printed = time_format_of(table, time_format), list(PAPER_COLUMNS)
    if extension not in (".tex", ".csv", ".mrt", ".txt"):
        return table
    if not _shows_aim(table):
        printed.remove("core_pvalue")
    result = shown.table(table) if extension == ".tex" else table.copy()
    if table.meta.get("pooled"):  # no export is drawn again
        result.remove_column(POOL.name)
    if extension != ".tex" and shown.name != "year":  # t_ej and its errors once more
        for name, column in shown.table(table["t_ej", "t_ej_lo", "t_ej_hi"]).columns.items():
            printed.append(f"{name}_{shown.name if name == 't_ej' else shown.unit}")
            result[printed[-1]] = column
    if extension != ".tex":
        printed += _fit_columns(table)
    result.meta |= {
        "paper_columns": paper_columns(result, printed),
        "paper_notes": ["feature_class", "flags"],
        "paper_remarks": paper_remarks(table),
    }
    return result


def _fit_columns(table: QTable) -> list[str]:
    """Return what a machine-readable table adds, so that it reads back as a table of fits."""
    if is_published(table.meta):
        return []
    terms = PARAMETERS if (table["model"] == "accelerated").any() else PARAMETERS[:2]
    names = ["reviewed", "t_first", "t_mid", "t_last", *(name for term in terms for name in term)]
    names += [*np.ravel(CORRELATIONS).tolist(), "corr_xy", "dof", "reduced_chi2"]
    models = tuple(f"{model}_" for model in set(table["model"].tolist()))
    names += [name for name in table.colnames if name.startswith(models)]
    return [*names, "separation_only"] if table["separation_only"].any() else names


def _shows_aim(table: QTable) -> bool:
    """Tell whether to print ``core_pvalue``, which goes with the empirical errors."""
    return table.meta["errors"] == "empirical"


def _core_remark(meta: Mapping[str, Any]) -> str:
    core = "the core {core_model}, of mean radius {core_mean_radius_mas:.3g} mas".format_map(meta)
    if "sigma_c_mas" in meta:
        core = f"a Rayleigh core of scale {meta['sigma_c_mas']:.3g} mas"
    if meta.get("sigma_c_mas") == MOJAVE_SIGMA_C:
        core += ", the MOJAVE 15 GHz value"
        if ghz := other_frequency(meta):
            core += f"; these data are at {ghz:.3g} GHz"
    return f"Ejection probabilities assume {core}."


def paper_remarks(table: QTable, *, epochs: bool = True) -> list[str]:
    """Return what print must say below a table of knots: whence its rows and errors come."""
    meta = table.meta
    remarks = [f"{note}."] if (note := labels_note(table)) else []
    if meta.get("simulated"):
        remarks.append("The data are simulated.")
    if "fits_name" in meta:  # no recipe changes their errors
        remarks.append("The trajectories are published fits.")
    else:
        remarks += recipe_remarks(meta)
    if WELL_DATED in meta.get("selection", ()):
        remarks += ["Only well-dated knots are listed.", WELL_DATED_RULE]
    if cuts := [cut for cut in meta.get("selection", ()) if cut != WELL_DATED]:
        remarks.append(f"The features were selected by {' and '.join(cuts)}.")
    if "core_model" in meta and np.isfinite(filled(table["p_ej"])).any():
        remarks.append(_core_remark(meta))
    if epochs and is_published(meta):
        remarks.append(f"The epochs and their errors are as published, from {meta['input_name']}.")
    elif epochs and meta["errors"] != "empirical":
        remarks.append("The errors of the ejection epochs are formal.")
    elif epochs:
        remarks.append("The ejection epochs and their errors are empirical.")
        remarks += [f"{note}."] if (note := pool_note(table)) else []
        if any("accelerated" in flags for flags in table["flags"].tolist()):
            remarks.append("An accelerated knot is dated and judged by its straight fit.")
    return remarks


def summary_text(table: QTable, rejected: QTable, core_model: CoreModel, time_format: str) -> str:
    """Return a few lines that account for every feature."""
    meta = table.meta
    lines = _input_lines(table, rejected)
    if is_published(meta):
        lines.append(f"Published epochs: {len(table)}. They have no tracks, and so no P_ej")
    else:
        lines += [
            f"Core model: {repr(core_model).strip('<>')}",
            "Draws: {draws} ({sampler}, seed {seed}, {errors} errors)".format_map(meta),
        ]
        lines += [*_error_lines(table), *_epoch_lines(table, time_format_of(table, time_format))]
    lines.append(f"Without: {len(rejected)}")
    lines += [f"  {why}: {n}" for why, n in Counter(rejected["reason"].tolist()).most_common()]
    return "\n".join(lines)


def _error_lines(table: QTable) -> list[str]:
    if table.meta["errors"] != "empirical":
        return [formal_errors_note(track_spans(table), table["model"])]
    lines, model = [], table.meta.get("empirical_model", {})
    if survey := model.get("training", {}).get("input_name"):
        lines.append(f"  The errors were learnt from {survey}")
    if "aim" not in model and "core_pvalue" in table.colnames:
        lines.append("  The scale of core_pvalue was learnt from MOJAVE")
    if note := pool_note(table):
        lines.append(f"  {note}")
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


def pool_note(table: QTable) -> str:
    """Say whether the empirical epochs of model-labelled knots are pooled, or nothing."""
    if table.meta.get("pooled") and (n := np.count_nonzero(filled(table[N_LABELLINGS.name]) > 0)):
        return f"The epochs of {n} model-labelled knot(s) are pooled over plausible labellings"
    if table.meta["errors"] != "empirical" or not table.meta.get("model_labelled"):
        return ""
    return "No epoch is pooled over labellings, so each interval assumes that its track is right"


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
        if name == "core_pvalue" and not _shows_aim(table):
            continue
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
    if not _shows_aim(table):
        del labels["core_pvalue"]
    shares = {label: filled(table[n]) for n, label in labels.items() if n in table.colnames}
    cuts = years(table[T_CUT.name]) if table.meta.get("pooled") else np.full(len(table), np.nan)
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
        if np.isfinite(cuts[row]):
            remarks.append(f"try a cut at {date_text(cuts[row])}")
        lines.append(f"{line} ({'; '.join(remarks)})" if remarks else line)
    return lines
