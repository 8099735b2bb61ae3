"""The look of every chart. Only numbers are drawn by matplotlib, so no name can upset it."""

import calendar
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from geoplan.columns import declared
from geoplan.core.formatting import number, scaled_unit
from geoplan.publish.report.blocks import Key, Picture

# After Okabe and Ito: distinct under every kind of colour blindness.
INK = "#17324d"
PV = "#f0a92e"
STORE = "#009e73"
BLUE = "#2f7fc1"
RED = "#c8500f"
GREY = "#aab4bd"
PALE = "#dfe4e8"

_QUIET = "#5c6975"
# Half the width of the page, which is also the width of a phone.
_SIZE_IN = (3.5, 1.9)
_TALL_IN = (3.5, 2.3)
_STYLE: Any = {
    "svg.fonttype": "none",
    "font.size": 8.5,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.6,
    "xtick.color": GREY,
    "xtick.labelcolor": _QUIET,
    "ytick.labelcolor": _QUIET,
    "ytick.left": False,
    "path.simplify_threshold": 0.3,
}


class Chart:
    """One pair of axes, and the legend of what is drawn on them."""

    def __init__(self, tall: bool = False) -> None:
        from matplotlib.figure import Figure
        from matplotlib.ticker import FuncFormatter, MaxNLocator

        self._figure = Figure(figsize=_TALL_IN if tall else _SIZE_IN)
        self.axes = self._figure.add_axes((0.105, 0.12, 0.845, 0.845))
        self.keys: list[Key] = []
        for axis in (self.axes.xaxis, self.axes.yaxis):
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 5)))

    def line(self, x: Any, y: Any, label: str, colour: str, **style: Any) -> None:
        self.axes.plot(x, y, color=colour, **style)
        self._key(label, colour, "dashes" if "dashes" in style else "line")

    def level(self, y: float, label: str, colour: str = _QUIET) -> None:
        self.axes.axhline(y, color=colour, linewidth=1, dashes=(4, 2))
        self._key(label, colour, "dashes")

    def band(self, x: Any, low: Any, high: Any, label: str, colour: str, **style: Any) -> None:
        self.axes.fill_between(x, low, high, color=colour, linewidth=0, **style)
        self._key(label, colour, "area")

    def bars(self, x: Any, height: Any, label: str, colour: str, **style: Any) -> None:
        self.axes.bar(x, height, color=colour, **style)
        self._key(label, colour, "area")

    def dots(self, x: Any, y: Any, label: str, colour: str, square: bool = False) -> None:
        marker = "s" if square else "o"
        self.axes.plot(x, y, marker, color=colour, markersize=6, mec="white", clip_on=False)
        self._key(label, colour, "square" if square else "dot")

    def by_month(self) -> None:
        self.axes.set_xticks(range(1, 13), [name[0] for name in calendar.month_name[1:]])
        self.axes.set_xlim(0.4, 12.6)

    def by_hour(self) -> None:
        self.axes.set_xticks(range(0, 25, 6))
        self.axes.set_xlim(0, 24)

    def from_zero(self, *values: float) -> None:
        """Let the vertical axis hold zero, all that is drawn and `values`, and end on a tick."""
        values = (0.0, *self.axes.dataLim.intervaly, *values)
        low, high = min(values), max(values) or 1.0
        ticks = self.axes.yaxis.get_major_locator().tick_values(low, high)
        self.axes.set_yticks(ticks)
        self.axes.set_ylim(low * 1.05, min(tick for tick in ticks if tick >= high * 0.999))

    def picture(self, title: str, above: str, below: str = "", note: str = "") -> Picture:
        """`above` and `below` name the vertical and the horizontal axis."""
        import matplotlib as mpl

        file = io.StringIO()
        # The ids of clip paths must differ between the charts of a page, but not between runs.
        with mpl.rc_context({"svg.hashsalt": title}):
            self._figure.savefig(file, format="svg", transparent=True)
        svg = file.getvalue()
        view_box = re.findall(r'viewBox="[^"]+"', svg)[0]
        drawing = re.sub(r'(?<=<g) id="[^"]+"|\n\s*(?=<)', "", svg[svg.index("<g ") :])
        svg = f'<svg class="chart" {view_box}>{drawing}'
        return Picture(title, svg, above, below, self.keys, note)

    def _key(self, label: str, colour: str, shape: str) -> None:
        if label:
            self.keys.append(Key(label, colour, shape))


@contextmanager
def house_style() -> Iterator[None]:
    """Charts are drawn within this, whatever style the caller has given matplotlib."""
    import matplotlib as mpl

    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    with mpl.rc_context(defaults | _STYLE):
        yield


def scale(column: str, currency: str, size: float, table: str = "sections") -> tuple[float, str]:
    """The divisor and the unit for an axis that reaches `size`."""
    divisor, unit = scaled_unit(declared(table)[column], currency, size)
    return (1e3, f"thousand {unit}") if divisor == 1 and size >= 1e4 else (divisor, unit)
