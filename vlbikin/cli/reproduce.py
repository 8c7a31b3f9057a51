"""The verb ``reproduce``."""

from argparse import Namespace
from pathlib import Path

from .._utils.units import MAS
from ..calibration import calibrate_core
from ..catalog import EjectionCatalog
from ..core_model import MOJAVE_SIGMA_C, RayleighCore
from ..io import read_components, write_table
from ..io.formats.files import require_folder
from ..io.tables.trajectories.with_positions import with_published_fits
from ..kinematics.report import table_lines
from .options import bootstrap, pick, require_distinct
from .reading import input_file, table_file


def run(options: Namespace) -> None:
    """Write the paper's catalogue, its figures, and its main numbers beside the computed ones."""
    from ..datasets import paper
    from ..legacy import MojaveEstimator, compare_epochs
    from ..plot import sets

    folder = Path(options.output)
    catalogs, numbers_path = (
        [folder / "catalog.ecsv", folder / "catalog.vot"],
        folder / "numbers.csv",
    )
    tables = [*catalogs, numbers_path]
    paths = sets.figure_paths(sets.PAPER_FIGURES, folder, options.plot_format)
    require_folder(folder, [*tables, *paths], options.overwrite)
    require_distinct([options.input, options.fits], [str(path) for path in tables])
    fits = table_file(options, "fits")
    components = read_components(input_file(options))
    if fits is not None:
        components = with_published_fits(components, fits)
    paper.require_mojave(components)
    core = RayleighCore(MOJAVE_SIGMA_C * MAS)
    result = EjectionCatalog.from_components(components, core, **pick(options, "seed", "workers"))
    calibration = calibrate_core(components, **bootstrap(options))
    earlier = MojaveEstimator().table(components)
    comparison = compare_epochs(result, earlier)
    numbers = paper.paper_numbers(components, result, calibration, earlier, comparison)

    folder.mkdir(parents=True, exist_ok=True)
    for path in catalogs:
        result.write(path, overwrite=options.overwrite)
    write_table(numbers, numbers_path, overwrite=options.overwrite)
    figures = sets.paper_figures(result, calibration, earlier, comparison)
    sets.save_figures(figures, paths, options.overwrite, not options.no_legend)
    print(*table_lines(numbers), sep="\n")
    verdicts = numbers["agrees"].compressed().tolist()
    print(f"{verdicts.count('yes')} of the {len(verdicts)} numbers with a tolerance agree.")
    print(paper.SCOPE)
    print(f"Wrote {folder}")
