"""A picture of a run: numbers as curves, locations and other values as bands, events as marks."""

from __future__ import annotations

import io
import math
import os
import warnings
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from cifc.compiler.engines.timed.settings import needing
from cifc.compiler.simulate.trajectories import Row
from cifc.ir.model import Variable
from cifc.ir.types import IntType, RealType
from cifc.ir.values import Value, show
from cifc.passes.common.names import label_order

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = (".svg", ".png")

_UNASKED_PANELS = 6
_MOST_PANELS = 40
_MOST_LINES = 24
_LONGEST_LABEL = 48
_HUGE = 1e100  # matplotlib overflows on numbers near the largest float.
_CURVE_INCHES, _LINE_INCHES, _TITLE_INCHES = 1.5, 0.2, 0.3
_SETTINGS = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "cifc",
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
}


class Plot:
    """Collects the rows of a run, and draws them.

    If the user has picked the columns, it shows those. Otherwise it shows the first few continuous
    variables and automata. The `scripted` events are listed first, so that a large model's other
    events do not hide them.
    """

    def __init__(
        self, columns: Sequence[Variable], are_picked: bool, scripted: Collection[str] = ()
    ) -> None:
        _load_matplotlib()  # A missing package is reported before the run, which may take long.
        groups, most = [list(columns)], _MOST_PANELS
        if not are_picked:
            curves = [c for c in columns if c.kind == "cont"] or list(filter(_is_number, columns))
            groups, most = [curves, [c for c in columns if c.kind == "pointer"]], _UNASKED_PANELS
        self._columns = [column for group in groups for column in group[:most]]
        self._left_out = sum(map(len, groups)) - len(self._columns)
        self._places = [columns.index(column) for column in self._columns]
        self._times: list[float] = []
        self._values: list[list[Value]] = [[] for _ in self._columns]
        self._scripted = scripted
        self._marks: dict[str, list[float]] = {}

    def add(self, row: Row) -> None:
        self._times.append(row.time)
        for place, values in zip(self._places, self._values, strict=True):
            values.append(row.values[place])
        if row.event:
            self._marks.setdefault(row.event, []).append(row.time)

    def picture(self, suffix: str) -> bytes:
        import matplotlib.style

        with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # such as of a character that the font lacks
            return self._draw(suffix)

    def _draw(self, suffix: str) -> bytes:
        from matplotlib.figure import Figure

        time_unit = _unit(self._times)
        times = [time / time_unit for time in self._times]
        marks = {event: [time / time_unit for time in own] for event, own in self._marks.items()}
        bands = {n: self._bands(n, times) for n, c in enumerate(self._columns) if not _is_number(c)}
        lines = [len(bands[n]) if n in bands else None for n in range(len(self._columns))]
        lines += [len(marks)] if marks or not lines else []
        heights = [
            _CURVE_INCHES if count is None else _LINE_INCHES * min(max(count, 1), _MOST_LINES)
            for count in lines
        ]
        size = 9, sum(heights) + _TITLE_INCHES * len(heights) + 0.7
        figure = Figure(size, layout="constrained")
        grid = figure.subplots(len(lines), sharex=True, squeeze=False, height_ratios=heights)
        panels = grid[:, 0]
        for number, column in enumerate(self._columns):
            panel, colour = panels[number], f"C{number}"
            if number in bands:
                for line, name in enumerate(_label_lines(panel, column.name, list(bands[number]))):
                    panel.broken_barh(bands[number][name], (line - 0.4, 0.8), color=colour, lw=0.5)
            else:
                unit = _unit(self._values[number])
                values = [math.nan if v is None else v / unit for v in self._values[number]]
                style = "default" if column.kind in ("cont", "alg") else "steps-post"
                panel.plot(times, values, colour, ds=style)
                panel.set_title(_label(column.name) + _in_units(unit))
                panel.grid(alpha=0.3)
        if len(panels) > len(self._columns):
            names = sorted(marks, key=lambda name: (name not in self._scripted, label_order(name)))
            events = _label_lines(panels[-1], "events", names)
            for line, name in enumerate(events):
                panels[-1].vlines(marks[name], line - 0.4, line + 0.4, "black", clip_on=False)
        more = f"    ({self._left_out:,} more are left out; '--show' picks)"
        panels[-1].set_xlabel(f"time{_in_units(time_unit)}{more if self._left_out else ''}")
        panels[-1].set_xlim(0, times[-1] or 1)
        picture = io.BytesIO()
        metadata = {"Date": None} if suffix == ".svg" else None
        figure.savefig(picture, format=suffix[1:], dpi=120, metadata=metadata)
        return picture.getvalue()

    def _bands(self, number: int, times: list[float]) -> dict[str, list[tuple[float, float]]]:
        """For each value, when it starts and how long it lasts."""
        stays = groupby(zip(self._values[number], times, strict=True), lambda pair: pair[0])
        starts = [next(pairs) for _, pairs in stays]
        ends = [*[time for _, time in starts[1:]], times[-1]]
        bands: dict[str, list[tuple[float, float]]] = {}
        for (value, start), end in zip(starts, ends, strict=True):
            if value is not None:
                name = show(value, self._columns[number].type)
                bands.setdefault(name, []).append((start, end - start))
        return bands


def _load_matplotlib() -> None:
    """It refuses to load if MPLBACKEND names a missing module, as Jupyter's setting may.

    A picture that goes to a file needs no such back end, so the variable is hidden meanwhile.
    """
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        with needing("matplotlib", "a plot"):
            import matplotlib  # noqa: F401
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend


def _unit(numbers: Sequence[float | None]) -> float:
    """The power of ten by which the numbers of an axis are divided: 1, unless they are huge."""
    largest = max([abs(number) for number in numbers if number is not None], default=0)
    return 10.0 ** math.floor(math.log10(largest)) if largest > _HUGE else 1.0


def _in_units(unit: float) -> str:
    return "" if unit == 1 else f" (in units of {unit:.0e})"


def _is_number(column: Variable) -> bool:
    return isinstance(column.type, IntType | RealType)


def _label_lines(panel: Axes, title: str, names: list[str]) -> list[str]:
    """Give a panel a line for each name that there is room for."""
    shown = names[:_MOST_LINES]
    more = f" ({len(names) - len(shown):,} more are left out)" if len(shown) < len(names) else ""
    panel.set_title(_label(title) + more)
    panel.set_yticks(range(len(shown)), map(_label, shown))
    panel.set_ylim(max(len(shown), 1) - 0.5, -0.5)
    panel.tick_params(axis="y", length=0)
    panel.grid(axis="x", alpha=0.3)
    return shown


def _label(text: str) -> str:
    text = "".join([character if character.isprintable() else "?" for character in text])
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[: half - 3]}...{text[-half:]}"
