"""Figures of the calibrations."""

import astropy.units as u
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from .._numerics.bending import miss_quantiles
from .._numerics.miss_angle import mixture
from .._utils.units import MAS, scalar
from ..calibration import BendingCalibration, CoreCalibration
from . import style

_SHARES = (0.25, 0.5, 0.68, 0.8)
_BAND = np.array([0.16, 0.5, 0.84])


def plot_calibration(
    calibration: CoreCalibration, *, extent: u.Quantity | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the closest approaches, with the contours that hold given shares of the mixture.

    Parameters
    ----------
    calibration : ~vlbikin.CoreCalibration
        The result of `~vlbikin.calibrate_core`.
    extent : `~astropy.units.Quantity` ['angle'], optional
        The half-width of the field; by default it holds the outermost contour.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Examples
    --------
    >>> import astropy.units as u
    >>> import vlbikin as vk
    >>> calibration = vk.calibrate_core(vk.datasets.example_survey().components, resamples=50)
    >>> ax = vk.plot.plot_calibration(calibration, extent=1 * u.mas)
    """
    ax = style.axes(ax, style.SQUARE)
    sigmas, weights = calibration.mixture.sigmas_, calibration.mixture.weights_
    grid = np.geomspace(sigmas[0] / 20, 5 * sigmas[1], 2000)
    radii = np.interp(_SHARES, 1 - np.exp(-0.5 * (grid[:, None] / sigmas) ** 2) @ weights, grid)
    reach = 1.2 * radii[-1] if extent is None else scalar(extent, MAS, "extent", sign="positive")
    x, y = (calibration.sample[name].to_value(MAS) for name in ("x_ca", "y_ca"))
    ax.scatter(x, y, s=5, color=style.BLUE, alpha=0.6, lw=0, label="Closest approaches")
    for share, radius, dashes in zip(_SHARES, radii, ("-", "--", "-.", ":"), strict=True):
        label = f"{share:.0%} of the mixture"
        ax.add_patch(
            Circle((0, 0), radius, fill=False, ls=dashes, lw=1.3, color=style.RED, label=label)
        )
    style.sky(ax, [-reach / 1.1] * 2, [reach / 1.1] * 2)
    title = (
        rf"$\sigma_\mathrm{{c}}$ = {sigmas[0]:.3f} ± {calibration.sigma_c_err.value:.3f} mas,  "
        rf"$\sigma_\mathrm{{tail}}$ = {sigmas[1]:.2f} ± {calibration.sigma_tail_err.value:.2f} mas"
    )
    ax.set_title(style.heading(title, calibration.sample.meta), fontsize="medium")
    hidden = (np.fmax(np.abs(x), np.abs(y)) > reach).sum()
    style.note(ax, style.outside(hidden, "feature"), corner="lower left")
    style.legend(ax, loc="upper right", markerscale=2)
    return ax


def plot_bending(calibration: BendingCalibration, *, ax: Axes | None = None) -> Axes:
    """Draw the size of the miss distance against L, with the model's median and 68% range.

    The model curves use the median measurement error, and the median largest angle, of the
    features at that distance.

    Parameters
    ----------
    calibration : ~vlbikin.BendingCalibration
        The result of `~vlbikin.calibrate_bending`.
    ax : `~matplotlib.axes.Axes`, optional
        Where to draw.

    Returns
    -------
    `~matplotlib.axes.Axes`

    Examples
    --------
    >>> import vlbikin as vk
    >>> bending = vk.calibrate_bending(vk.datasets.example_survey().components, resamples=50)
    >>> ax = vk.plot.plot_bending(bending)
    """
    ax = style.axes(ax)
    sample = calibration.sample[np.argsort(calibration.sample["distance"])]
    distance, miss, error = (
        np.abs(sample[n].to_value(MAS)) for n in ("distance", "miss", "miss_err")
    )
    groups = np.array_split(np.arange(len(sample)), int(np.clip(len(sample) // 40, 3, 12)))
    middle, typical, typical_error, typical_limit = (
        np.array([np.median(values[group]) for group in groups])
        for values in (distance, miss, error, sample["max_angle"].to_value(u.rad))
    )
    grid = np.geomspace(distance[0], distance[-1], 100)
    sigma_0, kappa = calibration.sigma_0.to_value(MAS), calibration.kappa.to_value(u.rad)
    model = mixture(kappa, calibration.dof, calibration.tail_share)
    scatter = np.hypot(sigma_0, np.interp(grid, middle, typical_error))
    features = zip(scatter, grid, np.interp(grid, middle, typical_limit), strict=True)
    low, median, high = np.transpose([miss_quantiles(model, _BAND, *one) for one in features])
    ax.scatter(distance, miss, s=5, color=style.GREY, alpha=0.6, lw=0, label="Features")
    ax.fill_between(grid, low, high, color=style.SKY, alpha=0.35, lw=0, label="Model, 16 to 84%")
    ax.plot(grid, median, color=style.BLUE, label="Model, median")
    ax.plot(middle, typical, "s", ms=5, color=style.RED, label="Binned medians")
    floor = low.min() / 20
    ax.set(xscale="log", yscale="log", ylim=(floor, 3 * max(miss.max(), high.max())))
    style.plain_log_ticks(ax.xaxis, distance[0], distance[-1])
    ax.set(xlabel="Distance from the core, $L$ (mas)", ylabel="Size of the miss distance (mas)")
    limit = calibration.consistent_with_zero
    value = f"< {calibration.sigma_0_limit.value:.3f}" if limit else f"= {sigma_0:.3f}"
    title = (
        rf"$\sigma_0$ {value} mas,  $\kappa$ = {np.degrees(kappa):.1f}°,  "
        rf"$\nu$ = {calibration.dof:.1f}"
    )
    ax.set_title(style.heading(title, calibration.sample.meta), fontsize="medium")
    style.note(ax, style.outside((miss < floor).sum(), "feature"), corner="lower right")
    style.legend(ax, loc="upper left")
    return ax
