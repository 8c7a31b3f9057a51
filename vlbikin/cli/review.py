"""The verb ``review``."""

import contextlib
import glob
import os
import threading
import webbrowser
from argparse import Namespace
from pathlib import Path

from ..exceptions import InputError
from ..io.columns.options import with_options
from ..io.tables.labels.review_file import SUFFIX, ReviewFile, checksum, read_review, reviews_beside
from ..review.knot import KnotOptions
from ..review.server import Server
from ..review.state import Review
from ..review.view import next_command
from . import options as shared
from .identify import core_choices
from .reading import input_file


def run(options: Namespace) -> None:
    """Serve the page until it is finished or interrupted, and then write the corrected table."""
    stem, inputs, core_at = _stem(options.input), options.input, core_choices(options)
    path = Path(options.review or f"{stem}{SUFFIX}").expanduser()
    shared.require_distinct(inputs, [str(path)])
    stored, reading = read_review(path) if path.is_file() else None, {}
    if earlier := _review_that_wrote(options, path, stored):
        path, stored = earlier
        inputs, reading = _inputs_of(path, stored), stored.reading.get("options", {})
        core_at = core_at or stored.reading.get("core_at", {})
    written = stored and stored.output and os.path.normpath(path.parent / stored.output)
    output = Path(options.output or written or f"{stem}_reviewed.csv").expanduser()
    shared.require_distinct(inputs, [str(path), str(output)])
    file = input_file(options, inputs[0] if len(inputs) == 1 else inputs)
    review = Review(
        with_options(file, **reading | file._options.given()),
        path,
        output,
        knots=_knot_options(options),
        select=options.select,
        core_at=core_at,
        replay=options.replay,
        overwrite=options.overwrite,
    )
    with Server(review, options.port) as server:
        finished = False
        with contextlib.suppress(KeyboardInterrupt):
            _serve(server, open_browser=not options.no_browser)
            finished = True
        with server.lock:
            _close(review, finished)


def _review_that_wrote(
    options: Namespace, path: Path, named: ReviewFile | None
) -> tuple[Path, ReviewFile] | None:
    """Return the review whose corrected table is the input, unless that has one of its own."""
    table = Path(options.input[0]).expanduser()
    if len(options.input) > 1 or not table.is_file() or (options.review and not named):
        return None
    for own, stored in [(path, named)] if named else reviews_beside(table):
        if not stored.output or (own.parent / stored.output).resolve() != table.resolve():
            continue
        inputs = _inputs_of(own, stored)
        afresh = "To review this table afresh, with a second output, give --review NEW_FILE"
        if not all(os.path.exists(name) or glob.glob(name) for name in inputs):
            raise InputError(
                f"{table} is the corrected table of {own}, whose input {stored.input} is not "
                f"found; review that input to resume. {afresh}"
            )
        if checksum(table) != stored.output_sha256:
            raise InputError(
                f"{table} has changed since the review in {own} wrote it. Make such changes in "
                f"{stored.input}, and review that with --replay --overwrite. {afresh}"
            )
        return own, stored
    return None


def _inputs_of(path: Path, stored: ReviewFile) -> list[str]:
    names = stored.reading.get("paths", [stored.input])
    return [os.path.normpath(path.parent / name) for name in names]


def _stem(inputs: list[str]) -> Path:
    """Return what the review's files are named after: the table, or the models' folder."""
    path = Path(inputs[0])
    if len(inputs) == 1 and path.expanduser().is_file():
        return path.with_name(Path(path.name.removesuffix(".gz")).stem)
    folder = Path(os.path.commonpath([os.path.abspath(os.path.expanduser(p)) for p in inputs]))
    while not folder.is_dir():  # a pattern
        folder = folder.parent
    return folder if path.is_absolute() else Path(os.path.relpath(folder.parent), folder.name)


def _knot_options(options: Namespace) -> KnotOptions:
    given = {"--sigma-c": options.sigma_c, "--core-radius": options.core_radius}
    if options.errors != KnotOptions().errors:
        given["--errors"] = options.errors if isinstance(options.errors, str) else "YOUR_MODEL.json"
    flags = [part for flag, value in given.items() if value for part in (flag, str(value))]
    flags += [] if options.pool else ["--no-pool"]
    core = shared.core_model(options)
    return KnotOptions(core, options.errors, options.time_format, (*flags,), options.pool)


def _serve(server: Server, *, open_browser: bool) -> None:
    review = server.review
    resumed = f", which holds {len(review.edits)} already" if review.edits else ""
    print(f"Review {review.input_name} at {server.address}")
    print(f"Each edit is saved in {review.path}{resumed}.")
    print(f"Press Finish on the page, or Ctrl-C here, to write {review.output}.", flush=True)
    if open_browser:  # in a thread, since a browser may not return until it is closed
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.serve_forever(poll_interval=0.1)


def _close(review: Review, finished: bool) -> None:
    """Bring the corrected table up to date, and say which table to use."""
    if not review.edits and not review.record.output:
        print("\nNothing was edited, so nothing is written.")
        return
    if not (finished and review.written):  # an earlier run may have selected other sources
        review.write()
    found = review.now
    problems = sum(bool(step.problem) for step in review.steps)
    print(
        f"\nWrote {review.output}, with {len(review.edits) - problems} edit(s). "
        f"{found.count_tracks('reviewed')} of its {found.tracks_text()} are reviewed."
    )
    if problems:
        print(f"{problems} other edit(s) in {review.path} are held; decide on them under Edits.")
    print(f"{review.input_name} is unchanged. Go on with the corrected table:")
    print(f"    {next_command(review)}")
