"""Which flags each verb has, in the order of its help, and the check of what they need."""

import argparse
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..core_model import MOJAVE_SIGMA_C
from ..exceptions import InputError
from .flags import FLAGS, TABLE_FLAGS, Flag

_RULE = ("needs", "not_with", "why")


class _Part(NamedTuple):
    """Flags under one heading of the help.

    Of ``a|b`` at most one may be given, and of ``(a|b)`` exactly one.
    """

    flags: str
    title: str = ""
    text: str | None = None
    table: str = ""  # for `_reading`


def _reading(table: str) -> _Part:
    """Return the reading flags of the file that ``--table`` gives."""
    flags = [f"--{table}-{name}" for name in TABLE_FLAGS]
    text = (
        f"Put '{table}-' before a reading flag to apply it to this file: {', '.join(flags)}. "
        "See 'vlbikin inspect --help'."
    )
    return _Part(" ".join(flags), f"reading --{table}", text, table)


_FIGURES = "--plot-format --no-legend --overwrite"
_CUTS = "--well-dated --min-core-pvalue --min-track-probability --min-probability"
_TABLE = " ".join(f"--{name}" for name in TABLE_FLAGS)
_READING = _Part(f"{_TABLE} --origin --core|--no-core --duplicates", "reading")
_RUNNING = _Part("--seed --resamples --workers", "running")
_CORE = _Part(
    "--sigma-c|--core-radius",
    "core model",
    f"By default sigma_c is {MOJAVE_SIGMA_C} mas, the MOJAVE 15 GHz value.",
)
_INPUT = [
    _Part("(input|--example) --fits --select"),
    _READING,
    _reading("fits"),
    _Part(
        "--model --min-epochs --accel-min-epochs --accel-sigma --scale-errors --include-non-robust",
        "fitting",
    ),
    _Part(
        "--position-errors --replace-errors --beam-share --beam --noise --observing-log",
        "errors and limits of the components",
    ),
    _reading("observing-log"),
]

_LAYOUTS = {
    "inspect": [_Part("input --kind"), _READING],
    "identify": [
        _Part("input --output --labels --review --core-at --doubtful --plots"),
        _Part(f"{_FIGURES} --time-format --select"),
        _READING,
    ],
    "review": [
        _Part("input --output --overwrite --review --replay --no-browser --port --core-at"),
        _Part("--time-format --errors --no-pool"),
        _CORE,
        _Part("--select"),
        _READING,
    ],
    "kinematics": [
        _Part(f"--output --columns --plots --time-format --plain {_FIGURES}"),
        _Part(
            "--components --per-source --outliers --brightness --doppler --crossings --shape "
            "--direction --at",
            "further tables",
        ),
        _Part("--sources|--redshift|--distance --cosmology", "parsecs and apparent speeds"),
        _CORE,
        _Part("--errors --no-pool --seed", "ejection epochs"),
        _Part(_CUTS, "choosing knots"),
        *_INPUT,
        _reading("sources"),
    ],
    "catalog": [
        _Part(f"--output --columns --rejected --plots --sources --plain --time-format {_FIGURES}"),
        _CORE._replace(flags=f"{_CORE.flags}|--calibrate"),
        _Part("--cut"),
        _Part(_CUTS, "choosing the knots"),
        _Part("--errors --no-pool --draws --sampler --minimum", "draws"),
        *_INPUT,
        _reading("sources"),
        _RUNNING,
    ],
    "calibrate": [
        _Part("--cut --scan --bending"),
        _Part(
            "--core-sizes|--sigma-size",
            "limit on core wander",
            "Give the cores' width in either way to tighten the limit.",
        ),
        *_INPUT,
        _reading("core-sizes"),
        _RUNNING,
    ],
    "hindcast": [
        _Part("--output --plot --plain --overwrite --hidden --near --half --refit"),
        *_INPUT,
        _RUNNING,
    ],
    "associate": [
        _Part("catalog (--events|--light-curve) --output --plots --components --plain"),
        _Part(f"{_FIGURES} --time-format --select"),
        _Part(f"--motion {_CUTS} --unweighted", "choosing the knots"),
        _Part(
            "--window --lag --coverage --span|--years --shifts --seed",
            "the test",
            "A TIME is in years, or has a unit, as in 90d or --lag=-6h. Several windows or lags "
            "are all tried, and the p-value allows for that.",
        ),
        _Part(
            "--sources --systematic --min-signalness --min-energy --drop-vetoed --matches",
            "events on the sky",
        ),
        _Part("--flare-threshold --flare-time --flares --stack --max-lag --scale", "light curves"),
        _Part(_TABLE, "reading the events or light curves"),
        *map(_reading, ("catalog", "sources", "components")),
    ],
    "reproduce": [_Part(f"input --fits --output {_FIGURES}"), _READING, _reading("fits"), _RUNNING],
}


def _rows(verb: str, part: _Part, words: str) -> Iterator[tuple[str, Flag]]:
    """Yield each flag in some words of a part, with its row of the table."""
    for name in words.translate(str.maketrans("(|)", "   ")).split():
        if part.table:
            own = TABLE_FLAGS[name.removeprefix(f"--{part.table}-")]
            yield name, own | {"help": argparse.SUPPRESS, "needs": f"--{part.table}"}
        else:
            yield name, FLAGS.get(f"{verb} {name}") or FLAGS[name]


def declare(parser: argparse.ArgumentParser, verb: str) -> None:
    """Give a verb's parser its flags."""
    for part in _LAYOUTS[verb]:
        section: Any = parser.add_argument_group(part.title, part.text) if part.title else parser
        for word in part.flags.split():
            group = section
            if "|" in word:
                group = section.add_mutually_exclusive_group(required=word.startswith("("))
            for name, row in _rows(verb, part, word):
                names = ["-o", name] if name == "--output" else [name]
                group.add_argument(*names, **{k: v for k, v in row.items() if k not in _RULE})


def refuse_idle_flags(options: argparse.Namespace) -> None:
    """Raise for a flag that would do nothing, since another is lacking or is given."""

    def given(name: str) -> bool:
        value = getattr(options, name.removeprefix("--").replace("-", "_"), None)
        return value is not None and value is not False

    for part in _LAYOUTS[options.verb]:
        for name, row in _rows(options.verb, part, part.flags):
            if not given(name):
                continue
            for choice in row.get("needs", "").split():
                if not any(map(given, choice.split("|"))):
                    plain = f"{name} needs " + " or ".join(
                        choice.replace("|", ", ").rsplit(", ", 1)
                    )
                    raise InputError(plain if "not_with" in row else row.get("why", plain))
            if given(row.get("not_with", "")):
                raise InputError(row["why"].format(name))
