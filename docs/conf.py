import os
import re
import warnings

from sphinx_astropy.conf.v2 import *  # noqa: F403
from sphinx_astropy.conf.v2 import exclude_patterns, extensions, html_theme_options

import vlbikin

project, author, copyright = "vlbikin", "The vlbikin developers", "2026, the vlbikin developers"
version = release = vlbikin.__version__
html_title = f"vlbikin {release}"
html_static_path, html_css_files = ["_static"], ["manual.css"]
html_sidebars = {"index": []}
html_theme_options |= {"header_links_before_dropdown": 4}
exclude_patterns += ["tutorial_scripts", "examples"]
extensions += ["sphinx_gallery.gen_gallery"]

intersphinx_mapping = {}  # the build needs no network
automodapi_inheritance_diagram = False
autodoc_typehints = "none"  # the docstrings give the types, with their units
autoclass_content = "class"
plot_formats, plot_html_show_formats, plot_html_show_source_link = [("png", 100)], False, False

# The tutorials whose names hold "real" run only when the public data are present.
needed = [
    "difmap_0506+056",
    "fermi_1253-055_weekly.csv",
    "fermi_2251+158_weekly.csv",
    "icecube_alert_tracks.csv",
    "mojave_sources.csv",
    "mojave18_features_mrt.txt",
    "ovro_0007+106.csv",
]
try:
    present = [vlbikin.datasets.data_path(name) for name in needed]
    os.environ["VLBIKIN_DATA"] = str(present[0].parent.resolve())  # the examples change folder
except vlbikin.InputError:
    present = []
sphinx_gallery_conf = {
    "examples_dirs": "tutorial_scripts",
    "gallery_dirs": "tutorials",
    "filename_pattern": r"\.py$" if present else r"[\\/](?![^\\/]*real)[^\\/]*\.py$",
    "within_subsection_order": "FileNameSortKey",
    "abort_on_example_error": True,
    "run_stale_examples": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": 3600,
    "show_signature": False,
    "remove_config_comments": True,
}
warnings.simplefilter("error", vlbikin.VlbikinWarning)


def shorten_scikit_learn(app, what, name, item, options, lines):
    """scikit-learn's generated methods link into its own manual, which is not at hand offline."""
    if name.endswith(("set_fit_request", "set_score_request")):
        lines[:] = ["Configure scikit-learn's routing of ``sample_weight``."]


def link_types(app, what, name, item, options, lines):
    """Turn a type that a docstring gives as ~vlbikin.Name into a link."""
    lines[:] = [re.sub(r"(?<![`<])~vlbikin[\w.]*\w", r"`\g<0>`", line) for line in lines]


def setup(app):
    app.connect("autodoc-process-docstring", link_types)
    app.connect("autodoc-process-docstring", shorten_scikit_learn)
