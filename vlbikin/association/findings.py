"""A whole analysis of events or light curves: its pairs, its tests and the text that tells them."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import astropy.units as u
from astropy.table import QTable, vstack

from .._utils.columns import years
from .._utils.text import counted
from ..catalog import EjectionCatalog
from ..exceptions import InputError, OverlapError
from ..io.tables.events import Event, EventList
from .coincidence import coincidence_test
from .core import all_catalog_sources
from .flares import find_flares
from .light_curve import LightCurve, require_detected_flux
from .matching import match, sky_positions
from .pairs import coincidence_probabilities
from .report import pair_lines
from .sentences import formal_errors_note, limits_text
from .sky import scramble
from .stack import stack_light_curves

_INHERITED = ("package_version", "errors", "selection", "model_labelled", "pooled")


class Settings(NamedTuple):
    """The choices that the tests share; see `coincidence_test`."""

    windows: u.Quantity
    lags: u.Quantity
    coverage: Any
    span: Any
    weighted: bool
    shifts: int
    seed: int


class Pairing(NamedTuple):
    """Events, the window and lag that did best, and the pairs that these give."""

    events: Any
    window: u.Quantity
    lag: u.Quantity
    pairs: QTable


@dataclass
class Findings:
    """What was found in one catalogue. Each ``test_`` method adds to it."""

    catalog: EjectionCatalog
    settings: Settings
    #: By the name of the test: "timing", "sky" or "stack". A test with no p-value is absent.
    results: dict[str, Any] = field(default_factory=dict)
    #: Why a test has no p-value.
    refusal: str = ""
    pairing: Pairing | None = None
    matches: QTable | None = None
    curves: dict[str, LightCurve] = field(default_factory=dict)
    flares: dict[str, QTable] = field(default_factory=dict)
    _flare_lines: list[str] = field(default_factory=list)
    _answers: list[str] = field(default_factory=list)

    def test_events(self, listing: EventList, sources: Any) -> None:
        """Test the events' times and, if they have any, their positions."""
        question = "Do the events come near ejections?"
        if not listing.on_sky:
            self._test_times(question, listing)
            return
        if sources is None:
            sky = sky_positions(self.catalog)
        else:
            sky = sky_positions(sources, all_catalog_sources(self.catalog))
        matched, self.matches = match(listing, sky)
        self._test_times(question, matched)
        result = scramble(listing, sky, self.settings.shifts, self.settings.seed, progress=True)
        self._answer("sky", "Do more events point at these sources than chance gives?", result)

    def test_flares(
        self, curves: dict[str, LightCurve], threshold: float | None, moment: str
    ) -> None:
        """Find each curve's flares above a flux in its own unit, and test their peaks or starts."""
        self.curves, events = curves, {}
        for source, curve in curves.items():
            require_detected_flux(curve, f"the light curve of {source}")
            unit, limits = curve.flux.unit, (int(curve.upper_limit.sum()), len(curve))
            flares = find_flares(curve, threshold=None if threshold is None else threshold * unit)
            self.flares[source] = flares
            self._flare_lines.append(
                f"{source}: {counted(len(flares), 'flare')} above "
                f"{flares.meta['threshold'] * unit:.3g}, found with Bayesian blocks and dated "
                f"by the {moment}; {limits_text(*limits)}."
            )
            events[source] = EventList(
                "flares",
                [Event("", t) for t in years(flares[moment]).tolist()],
                frozenset({"flares"}),
                flares.meta["event_selection"],
                tuple(flares.meta["coverage"]),
                limits=limits,
            )
        self._test_times("Do the flares come near ejections?", events)

    def test_stack(self, curves: dict[str, LightCurve], **options: Any) -> None:
        """Stack the curves on the ejections, with these options of `stack_light_curves`."""
        self.curves, question = curves, "Is the flux higher around the ejections?"
        try:
            stack = stack_light_curves(self.catalog, curves, **self._null(), **options)
        except OverlapError as error:
            self._refuse(question, error)
        else:
            self._answer("stack", question, stack)

    def text(self, time_format: str = "auto", most_pairs: int | None = None) -> str:
        """Return the flares, each question with its answer, and the pairs."""
        paragraphs = ["\n".join(self._flare_lines), *self._answers]
        if self.pairing:
            _, window, lag, pairs = self.pairing
            lines = pair_lines(pairs, self.catalog, window, lag, time_format, most_pairs)
            paragraphs.append("\n".join(lines))
        return "\n\n".join(filter(None, paragraphs))

    def table(self) -> QTable:
        """Return the pairs or the stack, with a record of the tests as its metadata."""
        meta = {key: self.catalog.meta[key] for key in _INHERITED if self.catalog.meta.get(key)}
        meta |= {"seed": self.settings.seed, "shifts": self.settings.shifts}
        if self.pairing:
            _, window, lag, table = self.pairing
            meta |= {"window_yr": float(window.value), "lag_yr": float(lag.value)}
        elif stack := self.results.get("stack"):
            low, high = stack.null_band
            table = QTable(
                {"lag": stack.lags, "stack": stack.stack, "null_lo": low, "null_hi": high}
            )
        else:
            raise OverlapError(f"there is no stack to write. {self.refusal}")
        if self._flare_lines:
            meta["flares"] = " ".join(self._flare_lines)
        if self.refusal:
            meta["no_p_value"] = self.refusal
        for name, result in self.results.items():
            meta |= {f"{name}_p_value": result.p_value, f"{name}_summary": result.summary()}
        return QTable(table, meta=meta)

    def flare_table(self) -> QTable:
        """Return the flares of all sources as one table."""
        tables = [flares.copy() for flares in self.flares.values()]
        for source, table in zip(self.flares, tables, strict=True):
            table.add_column([source] * len(table), 0, name="source")
        first, *others = [table for table in tables if len(table)] or [tables[0]]
        if len(tables) == 1:
            return first
        if not all(table["flux"].unit.is_equivalent(first["flux"].unit) for table in others):
            raise InputError(
                "one table cannot hold fluxes of different kinds; run each curve alone"
            )
        counts = {key: sum(t.meta[key] for t in tables) for key in ("curve_points", "curve_limits")}
        if not others:
            return QTable(first, meta=first.meta | counts)
        for table in tables:
            table.meta = {}  # the threshold and the coverage are each curve's own
        return QTable(vstack([first, *others]), meta=counts)

    def _null(self) -> dict[str, Any]:
        return {
            name: getattr(self.settings, name) for name in ("span", "weighted", "shifts", "seed")
        }

    def _test_times(self, question: str, events: Any) -> None:
        """Test the events' times, and pair them with knots for the window and lag that did best."""
        windows, lags, coverage = self.settings.windows, self.settings.lags, self.settings.coverage
        try:
            result = coincidence_test(
                self.catalog, events, window=windows, lag=lags, coverage=coverage, **self._null()
            )
        except OverlapError as error:
            self._refuse(question, error)
            window, lag = windows[0], lags[0]
        else:
            self._answer("timing", question, result)
            window, lag = result.trials["window"][0], result.trials["lag"][0]
        pairs = coincidence_probabilities(self.catalog, events, window=window, lag=lag)
        self.pairing = Pairing(events, window, lag, pairs)

    def _answer(self, name: str, question: str, result: Any) -> None:
        self.results[name] = result
        self._answers.append(f"{question}\n{result.summary()}")

    def _refuse(self, question: str, error: OverlapError) -> None:
        self.refusal = f"There is {error}."
        caution = formal_errors_note(self.catalog)
        self._answers.append(f"{question}\n{self.refusal} {caution}".rstrip())
