"""Which Difmap models a folder, a pattern or a list means, and when each was observed."""

import glob
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...._utils import checks, dates
from ...._utils.source_names import source_key
from ...._utils.spelling import option
from ...._utils.text import listed
from ...._utils.times import strip_time, to_mjd
from ....exceptions import InputError
from ...columns.cells import Cells
from ...columns.epochs import read_epochs
from ...columns.frequencies import SAME_BAND, _gigahertz
from ...columns.headers import column_keys
from ...columns.options import TableFile
from ...columns.roles import EPOCH_SCHEMA, SOURCE_NAMES, UNNAMED, Roles, Schema
from ...formats.difmap import Model, is_model, read_model
from ...formats.files import PathLike, read_bytes
from ...formats.raw import RawColumn
from ..positions.column_roles import POSITION_SCHEMA
from .file_names import name_facts

MANIFEST_SCHEMA: Schema = {
    "file": "file filename modelfile path",
    "labels": "labels",
    "source": SOURCE_NAMES,
    **EPOCH_SCHEMA,
    "frequency": "frequency freq",
}
#: The label of a model component that belongs to no feature.
UNLABELLED = "-"
#: A file with one of these endings is a text model, even without Difmap's header.
SUFFIXES = (".mod", ".mfit", ".mdl", ".model", ".modelfit", ".gmod")
_SAME_RUN = 1.5  # days by which a name's date may differ from the header's
_MAKE_A_LIST = "list the models in a table with the columns file and epoch, and give that instead"


@dataclass
class ModelFile:
    """A model, what is known of it, and where each of those facts comes from."""

    path: Path
    model: Model
    labels: list[str] | None = None
    cells: list[RawColumn] = field(default_factory=list)  # the other columns of its list
    facts: dict[str, Any] = field(default_factory=dict)  # "date" (MJD), "frequency", "source"
    origins: dict[str, str] = field(default_factory=dict)

    def offer(self, fact: str, value: Any, origin: str) -> None:
        """Take a value, unless it is unknown or a better place has given one."""
        if fact not in self.facts and value is not None and value == value:
            self.facts[fact], self.origins[fact] = value, origin

    def label(self, labels: Sequence[str]) -> None:
        """Take a label for each component. Those that Difmap drops may have one, or not."""
        count, dropped = len(self.model.places), self.model.dropped
        if len(labels) == count + len(dropped):
            labels = [label for index, label in enumerate(labels) if index not in dropped]
        if len(labels) != count and (count or set(labels) - {UNLABELLED}):
            raise InputError(
                f"{self.path}: {count} components, but {len(labels)} labels; give one for each, "
                f"in the file's order, and '{UNLABELLED}' for any to leave out"
            )
        self.labels = list(labels[:count])


def is_manifest(table: Cells) -> bool:
    """Tell whether the rows list model files with their labels."""
    return "labels" in column_keys(table) | (table.options.columns or {}).keys()


def holds_models(file: TableFile) -> bool:
    """Tell whether the input is models themselves: a folder, a pattern, a list of paths or one."""
    if isinstance(file.data, list | tuple):
        return True
    if not isinstance(file.data, str | os.PathLike):
        return False
    path = Path(file.data).expanduser()
    return path.is_dir() or _is_pattern(path) or (path.is_file() and _is_model_file(path))


def lists_models(table: Cells) -> bool:
    """Tell whether a table has a file in each row, and no positions."""
    keys = column_keys(table) | (table.options.columns or {}).keys()
    positions = {
        name for role in ("x", "r", "ra") for name in (role, *POSITION_SCHEMA[role].split())
    }
    files = set(MANIFEST_SCHEMA["file"].split())
    return "labels" in keys or (bool(keys & files) and not keys & positions)


def _is_pattern(path: Path) -> bool:
    return not path.exists() and any(mark in str(path) for mark in "*?[")


def _is_model_file(path: Path) -> bool:
    if path.name.lower().removesuffix(".gz").endswith(SUFFIXES):
        return True
    try:
        return is_model(read_bytes(path))
    except InputError:  # an archive, say; whoever reads it as a table will say what is wrong
        return False


def model_paths(data: Any) -> tuple[list[Path], list[Path]]:
    """Return the models, and the other files of the folders and patterns."""
    models: list[Path] = []
    others: list[Path] = []
    for entry in data if isinstance(data, list | tuple) else [data]:
        if not isinstance(entry, str | os.PathLike):
            raise TypeError(f"expected the paths of models, not a {type(entry).__name__}")
        path = Path(entry).expanduser()
        if path.is_dir():
            found = [item for item in path.iterdir() if not item.name.startswith(".")]
        elif _is_pattern(path):
            found = [Path(name) for name in glob.glob(str(path), recursive=True)]
        else:
            models.append(path)
            continue
        chosen = {item for item in found if item.is_file() and _is_model_file(item)}
        if not chosen:
            raise InputError(
                f"{entry}: no Difmap model is there. A model ends in {', '.join(SUFFIXES)}, starts "
                "with Difmap's header, or is FITS with an AIPS CC table; name any other files "
                "one by one"
            )
        models += chosen
        others += sorted(set(found) - chosen)
    if not models:
        raise InputError("the list of models is empty")
    return sorted({path.resolve(): path for path in models}.values()), others


def found_models(paths: list[Path], file: TableFile, notes: list[str]) -> list[ModelFile]:
    """Read models that only their headers and names describe."""
    options = file._options
    files = [ModelFile(path, read_model(path, options.encoding)) for path in paths]
    if options.date is not None:
        if len(files) > 1:
            raise InputError(f"{option('date')} dates a single model; {_MAKE_A_LIST}")
        files[0].offer("date", _text_mjd(str(options.date), option("date")), "your option")
    for model_file in files:
        model_file.offer("source", options.source, "your option")
    return _completed(files, notes)


def list_roles(table: Cells) -> Roles:
    """Return the columns of a list of models."""
    return Roles(table.without_excluded(), MANIFEST_SCHEMA, "a list of models")


def listed_models(roles: Roles, notes: list[str], *, labelled: bool = False) -> list[ModelFile]:
    """Read the models that a table lists. What it leaves open comes from their headers or names."""
    table, data = roles.table, roles.table.file.data
    folder = Path(data).expanduser().parent if isinstance(data, str | os.PathLike) else Path()
    paths = [folder / Path(file).expanduser() for file in roles["file"].text()]
    table.refuse([not path.is_file() for path in paths], roles["file"], "is not a file")
    files = [ModelFile(path, read_model(path)) for path in paths]
    stated: dict[str, Any] = {}
    if "epoch" in roles or "year" in roles:
        t = read_epochs(roles)[0]
        stated["date"] = np.full(len(t), np.nan)
        stated["date"][~np.isnan(t)] = to_mjd(t[~np.isnan(t)]).round(8)
    if "frequency" in roles and (ghz := _gigahertz(roles)) is not None:
        stated["frequency"] = ghz
    if "source" in roles or roles.options.source is not None:
        stated["source"] = roles.sources()
    further = roles.unused()
    if "frequency" in roles and "frequency" not in stated:  # it names bands, such as Q
        further.append(RawColumn("frequency", roles["frequency"].text()))
    for row, file in enumerate(files):
        for fact, values in stated.items():
            own = fact == "source" and "source" not in roles
            file.offer(fact, values[row], "your option" if own else "the list")
        file.cells = [column.take([row]) for column in further]
        labels = re.findall(r"[^\s,;]+", roles["labels"].cell(row)) if "labels" in roles else []
        if labels or labelled:
            file.label(labels)
    notes += table.notes
    return _completed(files, notes, labelled)


def given_models(
    paths: Sequence[PathLike], epochs: Any, labels: Sequence[Any], source: str, notes: list[str]
) -> list[ModelFile]:
    """Read the models that `read_difmap` was given."""
    t = np.atleast_1d(strip_time(epochs, "epochs"))
    if isinstance(paths, str | Path) or not len(paths) == len(t) == len(labels):
        raise InputError("files, epochs and labels must be lists with one entry for each model")
    if not np.isfinite(t).all():
        raise InputError("every model needs a valid epoch")
    files = [ModelFile(Path(str(path)), read_model(path)) for path in paths]
    for file, mjd, names in zip(files, to_mjd(t), labels, strict=True):
        file.offer("date", mjd, "your option")
        file.offer("source", None if source == UNNAMED else source, "your option")
        names = names.split() if isinstance(names, str) else names
        file.label([UNLABELLED if n is None else checks.label(n, "feature") for n in names])
    return _completed(files, notes, labelled=True)


def _text_mjd(text: str, where: str) -> float:
    match = dates.match_date(text)
    try:
        if not match:
            raise ValueError("is not a date like 2015-06-22")
        return dates.date_mjd(match)
    except ValueError as error:
        raise InputError(f"{where}: {text!r} {error}") from None


def _completed(files: list[ModelFile], notes: list[str], labelled: bool = False) -> list[ModelFile]:
    """Fill in the facts. Labels that are all given hold across the models, whatever their names."""
    for file in files:
        _complete(file, notes, labelled)
        if "date" not in file.facts:
            one = f", date it with {option('date')}," if len(files) == 1 else ""
            raise InputError(
                f"{file.path}: neither a FITS header nor its name gives its date. Put the date in "
                f"the name, as in source_2015-06-22.mod{one} or {_MAKE_A_LIST}"
            )
    spelling: dict[str, str] = {}
    for file in files:
        if file.origins.get("source") != "the list" and "source" in file.facts:
            name = file.facts["source"]
            file.facts["source"] = spelling.setdefault(source_key(name), name)
        file.facts.setdefault("source", UNNAMED)
    sources = list(dict.fromkeys(file.facts["source"] for file in files))
    if len(sources) > 1 and any(file.origins.get("source") != "the list" for file in files):
        how = "read as one, as no list names them" if labelled else "linked apart"
        notes.append(
            f"the models' names or headers give {len(sources)} sources ({listed(sources)}), which "
            f"are {how}; if they are one, name it with {option('source')}"
        )
    for file in files:
        if labelled and file.origins.get("source") in ("the FITS header", "the file name"):
            file.facts["source"] = UNNAMED
    return files


def _complete(file: ModelFile, notes: list[str], labelled: bool) -> None:
    """Fill in what is still open: from the FITS header first, and then from the name."""
    model = file.model
    if model.date is not None and "date" not in file.facts:
        file.offer("date", _text_mjd(model.date, f"{file.path}, DATE-OBS"), "the FITS header")
    file.offer("source", model.source, "the FITS header")
    named = name_facts(file.path, dated="date" in file.facts)
    from_header = file.origins.get("date") == "the FITS header"
    if from_header and named.mjd and abs(named.mjd - file.facts["date"]) > _SAME_RUN:
        notes.append(
            f"{file.path.name} has another date in its header, {model.date}, which is used"
        )
    file.offer("date", named.mjd, "the file name")
    file.offer("source", named.source, "the file name")
    # A text model's frequency is that of its first fit, which may have been in another band.
    stated = model.frequency[~np.isnan(model.frequency)] / 1e9
    if stated.size:
        ghz = float(np.sort(stated)[len(stated) // 2])
        agrees = 1 / SAME_BAND <= ghz / named.ghz <= SAME_BAND if named.ghz else not labelled
        if agrees or model.date is not None:
            file.offer("frequency", round(ghz, 6), "the model")
    file.offer("frequency", named.ghz, "the file name")
