"""What the writers must know of vlbikin's columns, beyond their names and units."""

#: Headings in LaTeX. Any other name becomes a symbol, as ``t_ej`` does, or its words.
HEADINGS = {
    "n_obs": "$N$",
    "p_ej": r"$P_\mathrm{ej}$",
    "core_pvalue": r"$p_\mathrm{core}$",
    "track_probability": r"$P_\mathrm{track}$",
    "redshift": "$z$",
    "source_distance": "$D$",
    **dict.fromkeys(("r_mean", "r_mean_pc", "r_mean_au"), "Mean $r$"),
    "a_parallel": r"$a_\parallel$",
    "a_perpendicular": r"$a_\perp$",
    "n_features": "Features",
    "n_moving": "Moving",
    "n_dated": "Dated",
    "n_ejected": "Ejected",
    "n_eff": r"$N_\mathrm{eff}$",
    "speed_max": "Max. speed",
    "speed_median": "Median speed",
    "beta_app_max": r"Max. $\beta_\mathrm{app}$",
    "beta_app_median": r"Median $\beta_\mathrm{app}$",
    "t_b": r"$T_\mathrm{b}$",
    "t_b_obs": r"$T_\mathrm{b,obs}$",
    "t_b_slope": r"$T_\mathrm{b}$ slope",
    "n_knots": "Knots",
    "n_unresolved": "Unresolved",
    "lorentz_factor": r"$\Gamma$",
    "viewing_angle": r"$\Theta$",
}
ACRONYMS = frozenset({"jd", "mjd", "pa", "ra", "ut"})
#: Columns that keep this many decimals, even where that rounds them to zero.
DECIMALS = {"p_ej": 2, "core_pvalue": 3, "track_probability": 2}
#: Epochs are computed anew from these, so a fixed-width table gives them two more decimals.
FIT_COLUMNS = ("x", "y", "x0", "y0", "vx", "vy", "ax", "ay")
#: The column that carries a row's footnote marks, and the cells of a note that earn no mark.
MARKED, UNREMARKABLE = "feature", frozenset({"", "ok", "none", "moving"})
#: What a footnote adds to a flag that a paper's reader would not understand.
FLAG_MEANINGS = {
    "may be unresolved": "the brightness temperature exceeds 1e12 K, and the size was not checked "
    "against a resolution limit",
    "model dependent": "another model of the motion gives an epoch outside this interval",
    "maybe two knots": "the plausible labellings of its positions give two different epochs",
    "not pooled": "the epoch's errors assume that the model-labelled track is right",
    "standing": "its motion is very slow or not significant, so its epoch means little",
    "poor fit": "the position errors do not explain the scatter",
    "errors not normal": "the fit is far from linear or near a bound, so the errors are rough",
    "open interval": "some tracks that fit never come nearest to the core",
    "formal errors": "the epoch's errors are not empirical, and it means little",
    "no first epoch": "the epoch's errors are formal",
    "long travel": "the epoch lies farther back than hindcasts can test",
    "brief track": "the empirical errors were learnt on far longer tracks",
    "outside training range": "the empirical errors were learnt on tracks unlike this one",
    "accelerated": "the epoch comes from the straight fit",
    "position errors": "they weight the fit, which is untested with empirical epochs",
    "published fit": "the epoch's errors come from the fit alone, with no positions",
}


def stated_frame(ucd: str) -> str | None:
    """Return the sky frame that a VOTable states for a column: vlbikin's positions are ICRS."""
    return "ICRS" if ucd.startswith("pos.eq.") else None
