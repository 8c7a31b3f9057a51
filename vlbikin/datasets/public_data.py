"""Find the public data files that the tutorials use."""

import os
from pathlib import Path

from ..exceptions import InputError


def data_path(name: str) -> Path:
    """Return the path of a public data file. vlbikin ships none; see :ref:`data`.

    The file is looked for in the folder that the environment variable ``VLBIKIN_DATA`` names.
    If that is not set, it is looked for in the working folder. Nothing is downloaded.

    Parameters
    ----------
    name : str
        The name of the file or folder, such as "mojave18_features_mrt.txt".

    Returns
    -------
    `~pathlib.Path`

    Raises
    ------
    InputError
        If it is not found.
    """
    folder = Path(os.environ.get("VLBIKIN_DATA") or Path.cwd())
    if (folder / name).exists():
        return folder / name
    raise InputError(
        f"{name} is not in {folder}. Set VLBIKIN_DATA to the folder that holds it; the "
        "manual's page 'The public data' says where each file comes from"
    )
