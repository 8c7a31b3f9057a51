"""The table of the command's flags, with what each needs. `layout` deals them out to the verbs."""

from functools import partial
from typing import Any

from .._numerics.motion import INWARD, NOT_SIGNIFICANT, OUTWARD
from .._utils import checks
from .._utils.time_formats import TIME_FORMATS
from ..association.core import DEFAULT_SHIFTS, checked_shifts
from ..association.spans import OBSERVABLE, OBSERVED
from ..calibration.hindcast_cases import HALVES
from ..calibration.hindcasts import DEFAULT_NEAR
from ..calibration.sample import DEFAULT_RESAMPLES, checked_resamples
from ..catalog.sample import LONGEST_TRAVEL
from ..component.recipes import BEAM_SHARE, RECIPES
from ..error_models import DEFAULT_DRAWS, ERROR_MODELS, SAMPLERS, checked_draws
from ..io.columns.options import DUPLICATES, EPOCH_FORMATS, ORIGINS
from ..io.tables.kinds import READERS
from ..io.tables.labels.review_file import SUFFIX
from ..trajectory.core import MINIMA
from ..trajectory.fitting import FitOptions
from ..trajectory.models import MODELS
from .values import (
    assignment,
    beam,
    core_choice,
    distance,
    duration,
    error_model,
    moment,
    positive,
    share,
    whole,
)

Flag = dict[str, Any]

DEFAULT_WINDOW = 0.25  # yr
PRINT = ""  # in place of a file, for a flag that is given without one
#: The further tables that a flag prints, or writes to its file.
FURTHER = {
    "brightness": "the brightness temperature of each component",
    "doppler": "each knot's Doppler factor, Lorentz factor and viewing angle",
    "crossings": "when each knot passes the place of --at",
    "shape": "each jet's opening angle, and the slopes of its sizes and temperatures",
    "direction": "the position angle of the inner jet at each epoch",
}


def _flag(text: str, metavar: Any = None, **keywords: Any) -> Flag:
    """Return a row of the table: the keywords of ``add_argument``, and three of our own.

    ``needs`` lists the flags that must be given too, with ``|`` between alternatives, and
    ``not_with`` names one that must not be. ``why`` is the refusal for ``not_with``, where ``{}``
    stands for this flag, or else for ``needs``. With no ``metavar`` or ``choices``, it is a switch.
    """
    if "default" in keywords and "default" not in text:
        text += " (default: %(default)s)"
    if metavar or "choices" in keywords:
        return {"help": text, "metavar": metavar, **keywords}
    return {"help": text, "action": "store_true", **keywords}


def _cut(meaning: str) -> Flag:
    return _flag(f"use only knots with this {meaning}", "P", type=share)


def _columns(what: str, **rule: str) -> Flag:
    return _flag(f"{what}, each with its errors, or 'all'", "NAME,...", nargs="+", **rule)


def _further(name: str, **rule: str) -> Flag:
    return _flag(f"print or write {FURTHER[name]}", "FILE", nargs="?", const=PRINT, **rule)


_TIMES = {"nargs": "+", "action": "extend", "type": duration}
_TOGETHER = "--crossings and --at go together, as in --crossings --at 0.5mas"
_OF_A_FILE = {"not_with": "--example", "why": "--example reads no file, so {} would do nothing"}
_OF_RECIPE = {
    "needs": "--position-errors",
    "why": "--replace-errors and --beam-share need --position-errors",
}
_OF_PAIRS = {"not_with": "--stack", "why": "{} does not apply to --stack, which tries every lag"}
_OF_FLARES = {"needs": "--light-curve", **_OF_PAIRS}

#: The flags that every table has: ``--column`` for the input, and ``--fits-column`` for ``--fits``.
TABLE_FLAGS = {
    "column": _flag(
        "say which column plays a role, by its name or its number from 1; with no NAME, no column "
        "does (may be repeated)",
        "ROLE=NAME",
        action="append",
        type=assignment,
    ),
    "unit": _flag(
        "give a unit that the file does not state, for all offsets and sizes or for one role (may "
        "be repeated)",
        "[ROLE=]UNIT",
        action="append",
    ),
    "source": _flag(
        "name the source of a table with no source column, or choose a light curve's", "NAME"
    ),
    "epoch-format": _flag(
        "say what the epochs count, or whether dates start with the day or the month",
        choices=EPOCH_FORMATS,
    ),
    "date": _flag("give the date of a table that holds times of day", "YYYY-MM-DD"),
    "frequency": _flag("choose one of several bands, or say 'any' to mix them", "GHZ"),
    "exclude": _flag(
        "leave out the rows that have this value in this column (may be repeated)",
        "COLUMN=VALUE",
        action="append",
        type=assignment,
    ),
    "encoding": _flag("name the encoding of a text file, such as cp1251", "NAME"),
    "readme": _flag("give the ReadMe of a CDS table", "FILE"),
    "sheet": _flag("choose one of the file's sheets or tables", "NAME"),
}

#: Every flag. One that differs from verb to verb has a row for each, with the verb's name first.
FLAGS: dict[str, Flag] = {
    # The input, and how it is read and fitted
    **{f"--{name}": flag | _OF_A_FILE for name, flag in TABLE_FLAGS.items()},
    "--origin": _flag(
        "say whether positions count from the core or the map centre", choices=ORIGINS, **_OF_A_FILE
    ),
    "--core": _flag("name the feature that is the core", "NAME", **_OF_A_FILE),
    "--no-core": _flag("say that none of the features is the core", **_OF_A_FILE),
    "--duplicates": _flag(
        "if a feature has two positions at one epoch, stop with an error (the default) or reject "
        "that feature",
        choices=DUPLICATES,
        **_OF_A_FILE,
    ),
    "--select": _flag("use only this source; may be repeated", "SOURCE", action="append"),
    "input": _flag("a table of positions, of fits or of model files", "INPUT", nargs="?"),
    "--example": _flag("use the built-in simulated survey"),
    "--fits": _flag(
        "take the trajectories from this table of published fits",
        "FILE",
        not_with="--example",
        why="--fits goes with a table of positions, and not with --example",
    ),
    "--model": _flag(
        "fit this kind of track; auto fits an acceleration only where it is significant",
        choices=MODELS,
        default=FitOptions.model,
    ),
    "--min-epochs": _flag(
        "the fewest epochs that a feature needs", "N", type=int, default=FitOptions.min_epochs
    ),
    "--accel-min-epochs": _flag(
        "the fewest epochs that an accelerated fit needs",
        "N",
        type=int,
        default=FitOptions.accel_min_epochs,
    ),
    "--accel-sigma": _flag(
        "how many times its error an acceleration must exceed",
        "X",
        type=float,
        default=FitOptions.accel_sigma,
    ),
    "--scale-errors": _flag("widen position errors that do not explain the scatter"),
    "--include-non-robust": _flag("fit features marked as not robust too"),
    "--position-errors": _flag(
        "give errors of position, flux and size by this recipe, where the input has none",
        choices=RECIPES,
    ),
    "--replace-errors": _flag("replace the input's own errors too", **_OF_RECIPE),
    "--beam-share": _flag(
        f"the recipe beam's position error over the beam (default: {BEAM_SHARE})",
        "X",
        type=positive,
        **_OF_RECIPE,
    ),
    "--beam": _flag(
        "the beam of all epochs: its FWHM in mas, and its position angle in degrees",
        "BMAJ[,BMIN[,BPA]]",
        type=beam,
    ),
    "--noise": _flag("the maps' rms at all epochs, in mJy/beam", "MJY", type=positive),
    "--observing-log": _flag("take each epoch's beam and noise from this table", "FILE"),
    # Flags that several verbs share
    "--plot-format": _flag(
        "the file format of the figures", choices=("png", "pdf", "svg"), default="png"
    ),
    "--no-legend": _flag("draw the figures without their keys"),
    "--overwrite": _flag("replace files that exist already"),
    "--plain": _flag("write ECSV with plain columns, which TOPCAT and STILTS can open"),
    "--time-format": _flag(
        "show times as years, MJD or UT (default: choose by the length of the tracks)",
        choices=TIME_FORMATS,
        default="auto",
    ),
    "--sigma-c": _flag("use a Rayleigh core of this scale", "MAS", type=positive),
    "--core-radius": _flag("use a core of this fixed radius", "MAS", type=positive),
    "--errors": _flag(
        "the error model of the epochs: 'independent' (the paper's, and the default), "
        "'posterior', 'empirical' (learnt from real knots in AGN), or a .json file from 'vlbikin "
        "hindcast --refit'",
        "MODEL",
        type=error_model,
        default=ERROR_MODELS[0],
    ),
    "--no-pool": _flag(
        "take model-labelled tracks as right, and do not pool their empirical epochs over the "
        "other plausible labellings",
        dest="pool",
        action="store_false",
    ),
    "--well-dated": _flag(
        "use only knots that move outward, do not aim past the core, and left it at most "
        f"{LONGEST_TRAVEL:g} years before they were first seen (recommended)"
    ),
    "--seed": _flag("the seed of all random draws", "N", type=whole(checks.seed), default=0),
    "--resamples": _flag(
        "how often the sources are resampled to find errors",
        "N",
        type=whole(checked_resamples),
        default=DEFAULT_RESAMPLES,
    ),
    "--workers": _flag(
        "the number of threads (default: one for each core, up to 4)",
        "N",
        type=whole(checks.workers),
    ),
    "--min-core-pvalue": _cut("core_pvalue or more"),
    "--min-track-probability": _cut("track probability or more, such as 0.8; for model labels"),
    "--min-probability": _cut("P_ej or more"),
    # inspect
    "inspect input": _flag("any table or folder that another command reads", "FILE"),
    "--kind": _flag(
        "read the file as this kind of table; 'components' are positions, fits or a list of "
        "models (default: told from its columns)",
        choices=list(READERS),
    ),
    # identify
    "--core-at": _flag(
        "take this component, counted from 1, as the core at this date or in this file",
        "EPOCH=NUMBER",
        action="append",
        type=core_choice,
    ),
    "identify input": _flag(
        "a table of positions; or Difmap models, as a folder, a pattern, the files themselves, or "
        "a table with the columns file and epoch",
        "INPUT",
        nargs="+",
    ),
    "identify --output": _flag("write the labelled rows, best as a .csv file", "FILE"),
    "--labels": _flag("keep the labels of an earlier output for these models", "FILE"),
    "identify --review": _flag("make the edits that vlbikin review kept in this file", "FILE"),
    "--doubtful": _flag(
        "list up to this many doubtful tracks, and links",
        "N",
        type=whole(partial(checks.count, name="the number", low=0)),
        default=10,
    ),
    "identify --plots": _flag("save a figure of each source's tracks in this folder", "DIR"),
    # review
    "review input": _flag(
        "a table of positions, or Difmap models, as for identify; it is never changed. A "
        "corrected table resumes the review that wrote it",
        "INPUT",
        nargs="+",
    ),
    "review --output": _flag(
        "write the corrected table to this file (default: the one that this review wrote last, or "
        "NAME_reviewed.csv beside INPUT)",
        "FILE",
    ),
    "review --overwrite": _flag("replace an output that this review did not write"),
    "review --review": _flag(
        f"keep the edits in this file (default: NAME{SUFFIX}, beside INPUT)", "FILE"
    ),
    "--replay": _flag("carry the edits over to a changed input, or other options"),
    "--no-browser": _flag("only print the page's address"),
    "--port": _flag(
        "serve on this port of localhost, as an SSH tunnel needs (default: any free one)",
        "N",
        type=whole(partial(checks.count, name="the port", low=0, high=65535)),
        default=0,
    ),
    # kinematics
    "kinematics --output": _flag(
        "write the table of speeds to this .ecsv, .vot, .fits, .csv, .mrt or .tex file (default: "
        "print it)",
        "OUT",
    ),
    "kinematics --plots": _flag("draw the figures of up to ten sources into this folder", "DIR"),
    "kinematics --components": _flag("write the table of components to this file", "FILE"),
    "--per-source": _flag("write a table with a row for each source to this file", "FILE"),
    "--outliers": _flag("write the positions far from their track to this file", "FILE"),
    "--at": _flag(
        "a stationary feature, or a distance such as 0.5mas",
        "PLACE",
        needs="--crossings",
        why=_TOGETHER,
    ),
    "kinematics --sources": _flag("take redshifts or distances from this table of sources", "FILE"),
    "--redshift": _flag("the redshift of a single source", "Z", type=positive),
    "--distance": _flag(
        "the distance of a single nearby source, such as 16.7Mpc or 2.39kpc", "D", type=distance
    ),
    "--cosmology": _flag(
        "use a flat universe with these parameters, H0 in km/s/Mpc (default: astropy's)",
        ("H0", "OMEGA_M"),
        nargs=2,
        type=positive,
        needs="--sources|--redshift",
        why="--cosmology needs redshifts; add --sources or --redshift",
    ),
    "kinematics --columns": _columns("print or write these columns of the table of speeds"),
    "--brightness": _further("brightness"),
    "--doppler": _further("doppler", needs="--redshift|--distance|--sources"),
    "--crossings": _further("crossings", needs="--at", why=_TOGETHER),
    "--shape": _further("shape"),
    "--direction": _further("direction"),
    # catalog
    "catalog --output": _flag(
        "write the catalogue to this .ecsv, .vot, .fits, .csv, .mrt or .tex file (default: print "
        "it)",
        "OUT",
    ),
    "--rejected": _flag("write the features that get no epoch to this file", "FILE"),
    "catalog --plots": _flag("draw the figures that suit the input into this folder", "DIR"),
    "catalog --sources": _flag("add the sky positions and redshifts of this table", "FILE"),
    "--calibrate": _flag("measure the core scale from the input"),
    "catalog --cut": _flag(
        "the inner share of closest approaches that --calibrate fits (default: 0.99)",
        "SHARE",
        type=positive,
        needs="--calibrate",
        why="--cut applies to a calibration; add --calibrate",
    ),
    "--draws": _flag(
        "the number of draws for each feature",
        "N",
        type=whole(checked_draws),
        default=DEFAULT_DRAWS,
    ),
    "--sampler": _flag(
        "draw from an even Sobol set, or at random as the paper does",
        choices=SAMPLERS,
        default=SAMPLERS[0],
    ),
    "--minimum": _flag(
        "if a curved track nears the core twice, take the approach that follows from the straight "
        "track (connected) or the nearer one (global)",
        choices=MINIMA,
        default=MINIMA[0],
    ),
    "catalog --columns": _columns(
        "write these columns",
        needs="--output",
        why="--columns chooses what a file holds; add -o FILE",
    ),
    # calibrate
    "calibrate --cut": _flag(
        "fit this share of the knots, those that pass nearest the core",
        "SHARE",
        type=positive,
        default=0.99,
    ),
    "--scan": _flag("also show how sigma_c changes with that share"),
    "--bending": _flag("also fit the core scatter apart from jet bending"),
    "--core-sizes": _flag(
        "measure the width from all sources in this table of the cores' minor-axis FWHM", "FILE"
    ),
    "--sigma-size": _flag("give the width as a standard deviation", "MAS", type=positive),
    # hindcast
    "hindcast --output": _flag("also write the scores to this table", "OUT"),
    "--plot": _flag("draw the coverage into this .png, .pdf or .svg file", "FILE"),
    "--hidden": _flag(
        "hide this share of each track's epochs; may be repeated (default: 1/2, 1/3, 2/3)",
        "SHARE",
        type=positive,
        action="append",
    ),
    "--near": _flag(
        "test at the real core with knots first seen within this distance",
        "MAS",
        type=positive,
        default=DEFAULT_NEAR,
    ),
    "--half": _flag(
        "test on this half of the sources (default: the sources that the errors were not learnt "
        "from)",
        choices=HALVES,
    ),
    "--refit": _flag(
        "learn errors from the training half (with '--half all', from all sources), test them "
        "too, and write them to this .json file for --errors",
        "FILE",
    ),
    # associate
    "associate catalog": _flag(
        "a .ecsv, .vot or .fits file from 'vlbikin catalog', or a table of published epochs",
        "CATALOG",
    ),
    "--events": _flag("a table of neutrino alerts or other events", "FILE"),
    "--light-curve": _flag(
        "a light curve in which to find flares; may be repeated for a sample of sources",
        "[SOURCE=]FILE",
        action="append",
    ),
    "associate --output": _flag("write every pair of a knot and an event, or the stack", "OUT"),
    "associate --plots": _flag("draw the figures into this folder", "DIR"),
    "associate --components": _flag(
        "draw the positions in this table, with their fits, above each light curve",
        "FILE",
        needs="--plots --light-curve",
    ),
    "--motion": _flag(
        "use only knots with this motion; may be repeated",
        action="append",
        choices=(OUTWARD, INWARD, NOT_SIGNIFICANT),
    ),
    "--unweighted": _flag("count every knot as one, whatever its P_ej"),
    "--window": _flag(
        f"count ejections this near to an event, on either side (default: {DEFAULT_WINDOW})",
        "TIME",
        **_TIMES,
        **_OF_PAIRS,
    ),
    "--lag": _flag(
        "expect each event this long after its ejection (default: 0)", "TIME", **_TIMES, **_OF_PAIRS
    ),
    "--coverage": _flag(
        "the years or ISO dates between which events were looked for (default: those of the first "
        "and last event, or of the light curve)",
        ("START", "END"),
        nargs=2,
        type=moment,
        **_OF_PAIRS,
    ),
    "--span": _flag(
        "use the years in which ejections could have been seen, or those up to each source's last "
        "observation",
        choices=(OBSERVABLE, OBSERVED),
        default=OBSERVABLE,
    ),
    "--years": _flag(
        "give the years or ISO dates between which ejections could have been seen; published "
        "epochs do not record them",
        ("START", "END"),
        nargs=2,
        type=moment,
    ),
    "--shifts": _flag(
        "the number of random shifts in time, and of scrambles on the sky",
        "N",
        type=whole(checked_shifts),
        default=DEFAULT_SHIFTS,
    ),
    "associate --sources": _flag(
        "take the sources' sky positions from this table", "FILE", needs="--events"
    ),
    "--systematic": _flag(
        "widen every error region by this angle", "DEG", type=float, needs="--events"
    ),
    "--min-signalness": _flag(
        "leave out events of lower signalness", "P", type=float, needs="--events"
    ),
    "--min-energy": _flag("leave out events of lower energy", "TEV", type=float, needs="--events"),
    "--drop-vetoed": _flag("leave out events with a cosmic-ray veto", needs="--events"),
    "--matches": _flag(
        "write each event and each source inside its region", "FILE", needs="--events"
    ),
    "--flare-threshold": _flag(
        "the flux that a flare must exceed, in the curve's unit (default: the mean flux)",
        "FLUX",
        type=positive,
        **_OF_FLARES,
    ),
    "--flare-time": _flag(
        "the moment of a flare to set beside the ejections (default: peak)",
        choices=("peak", "start"),
        **_OF_FLARES,
    ),
    "--flares": _flag("write the flares that were found", "FILE", **_OF_FLARES),
    "--stack": _flag(
        "find no flares, but average the flux around the ejections and test its peak",
        needs="--light-curve",
    ),
    "--max-lag": _flag(
        "stack out to this lag (default: one year)",
        "TIME",
        type=duration,
        needs="--light-curve --stack",
    ),
    "--scale": _flag(
        "stack the logarithm of the flux, or the flux itself (default: log)",
        choices=("log", "linear"),
        needs="--light-curve --stack",
    ),
    # reproduce
    "reproduce input": _flag(
        "MOJAVE XVIII's table of positions, which its journal calls apjac230ft4_mrt.txt", "INPUT"
    ),
    "reproduce --fits": _flag(
        "take the trajectories from MOJAVE's table of velocities, as the paper does", "FILE"
    ),
    "reproduce --output": _flag(
        "write the catalogue, the six figures and the compared numbers to this folder",
        "DIR",
        required=True,
    ),
}
