"""The verb ``calibrate``."""

from argparse import Namespace

import astropy.units as u

from .._utils import checks
from .._utils.units import MAS
from ..calibration import (
    calibrate_bending,
    calibrate_core,
    core_size,
    core_wander,
    scan_truncation,
    wander_limit,
)
from ..component import ComponentCollection
from ..exceptions import CalibrationError
from ..kinematics.report import table_lines
from .options import bootstrap, pick
from .reading import print_edits, read_input, table_file


def run(options: Namespace) -> None:
    """Print the core scale, the core's wander beside its limit, and what else was asked for."""
    file = table_file(options, "core-sizes")
    sizes = None if file is None else core_size(file)
    components = read_input(options)
    print_edits(components)
    try:
        calibration = calibrate_core(components, cut=options.cut, **bootstrap(options))
    except CalibrationError as refusal:
        try:
            wander = core_wander(components)  # one rich jet has a wander, but no scale
        except CalibrationError as also:
            raise CalibrationError(f"{refusal}. There are also {also}") from None
        if options.scan or options.bending or options.sigma_size or sizes is not None:
            raise  # what was asked for needs the scale
        checks.warn(f"there is no sigma_c: {refusal}")
        print(wander.summary())
        return
    print(calibration.summary())
    if options.scan:
        scan = scan_truncation(components, **bootstrap(options))
        print("", *table_lines(scan), sep="\n")
    print(f"\n{_measured_wander(components)}")
    size = None if options.sigma_size is None else options.sigma_size * MAS
    if sizes is not None:
        size = sizes.sigma_size
        print(
            f"Core sizes: {sizes.table['n'].sum()} of {len(sizes.table)} source(s); "
            f"{sizes.n_limits} upper limit(s) and {sizes.n_blank} blank(s) are left out"
        )
    print(f"The paper's limit across the jet. {_limit(calibration.sigma_c, size)}")
    if options.bending:
        bending = calibrate_bending(components, **pick(options, "resamples", "seed"))
        print(f"\n{bending.summary()}")


def _measured_wander(components: ComponentCollection) -> str:
    try:
        return core_wander(components).summary()
    except CalibrationError as error:
        return f"There are {error}"


def _limit(sigma_c: u.Quantity, size: u.Quantity | None) -> str:
    if size is None:
        return f"From sigma_c alone: sigma_wander < {sigma_c:.3f}"
    return f"With sigma_size = {size:.3f}: sigma_wander < {wander_limit(sigma_c, size):.3f}"
