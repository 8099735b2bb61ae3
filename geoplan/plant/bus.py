"""The load as a design's PV and storage meet it, step by step through the year."""

from dataclasses import dataclass, field, replace

import numpy as np

from geoplan.core.arrays import FloatArray, IntArray, inlined
from geoplan.core.lanes import LANES, Lanes, in_all, into_lanes, put, take

_NONE = np.zeros((0, 0), np.float32)


@dataclass(frozen=True)
class Bus:
    """Hours that are alike share a pattern of equal steps. A negative load is spare braking.

    load_kw
        Shaped (level, pattern, step). A section that stands alone has one level. On a line that is
        fed through, what the neighbours take depends on the PV on offer, so there is a level for
        each of `level_pv_kw`.
    feeds_back
        Whether spare braking reaches the grid. Behind a rectifier it is burnt on the train.
    apart_import_kw, apart_braking_kw, efficiency, max_draw_kw
        Behind a hub: what the feeder arms draw and give beyond its reach, shaped (pattern, step);
        the efficiency of its converters; and the most that they pass.
    """

    pattern_of_hour: IntArray
    load_kw: FloatArray
    feeds_back: bool
    level_pv_kw: FloatArray = field(default_factory=lambda: np.zeros(1))
    apart_import_kw: FloatArray = field(default_factory=lambda: _NONE)
    apart_braking_kw: FloatArray = field(default_factory=lambda: _NONE)
    efficiency: float = 1.0
    max_draw_kw: float = np.inf

    @property
    def steps(self) -> int:
        """In one hour."""
        return int(self.load_kw.shape[-1])

    @property
    def rows_kw(self) -> FloatArray:
        """The load as `net_load` takes it, with the levels one after another."""
        return np.ascontiguousarray(self.load_kw, np.float32).reshape(-1, self.steps)

    def during(self, hours: IntArray | slice) -> "Bus":
        return replace(self, pattern_of_hour=self.pattern_of_hour[hours])

    def scaled(self, traffic: float) -> "Bus":
        """With so many times the load."""
        times = np.float32(traffic)
        return replace(
            self,
            load_kw=self.load_kw * times,
            level_pv_kw=self.level_pv_kw * traffic,
            apart_import_kw=self.apart_import_kw * times,
            apart_braking_kw=self.apart_braking_kw * times,
        )

    def after(self, net_kw: FloatArray, pv_kw: FloatArray) -> "Bus":
        """The load that, less this PV, leaves `net_kw` in each hour and step."""
        apart = self.pattern_of_hour if self.apart_import_kw.size else slice(0)
        return replace(
            self,
            pattern_of_hour=np.arange(len(net_kw)),
            load_kw=(net_kw + pv_kw.astype(np.float32)[:, None])[None],
            level_pv_kw=np.zeros(1),
            apart_import_kw=self.apart_import_kw[apart],
            apart_braking_kw=self.apart_braking_kw[apart],
        )

    def coarse(self, steps: int) -> "Bus":
        """Each hour as so many means of its sorted steps, low and high in turn: for searching."""
        if self.steps <= steps:
            return self
        order = np.argsort(self.load_kw[0], axis=-1, kind="stable")
        in_turn = np.stack([np.arange(steps), np.arange(steps)[::-1]], axis=1).ravel()[:steps]

        def merged(power_kw: FloatArray) -> FloatArray:
            if not power_kw.size:
                return power_kw
            rising_kw = np.take_along_axis(power_kw, np.broadcast_to(order, power_kw.shape), -1)
            return np.ascontiguousarray(_means(rising_kw, steps)[..., in_turn])

        return replace(
            self,
            load_kw=merged(self.load_kw),
            apart_import_kw=merged(self.apart_import_kw),
            apart_braking_kw=merged(self.apart_braking_kw),
        )

    def expected(self, class_of_hour: IntArray, steps: int) -> "Bus":
        """What a timetable tells of each class of hours: a duration curve of so many steps."""
        classes = []
        for number in range(int(class_of_hour.max()) + 1):
            patterns = np.unique(self.pattern_of_hour[class_of_hour == number])
            # Some weeks tell as much as all the year.
            patterns = patterns[:: len(patterns) // 24 + 1]
            pooled_kw = self.load_kw[:, patterns].reshape(len(self.load_kw), -1)
            classes.append(_means(np.sort(pooled_kw, axis=-1), steps))
        load_kw = np.ascontiguousarray(np.stack(classes, axis=1))
        return Bus(class_of_hour, load_kw, self.feeds_back, self.level_pv_kw)


def one_meter(pattern_of_hour: IntArray, net_kw: FloatArray, feeds_back: bool) -> Bus:
    """A section whose feeder arms one meter nets. `net_kw` is shaped (pattern, step)."""
    return Bus(pattern_of_hour, np.ascontiguousarray(net_kw[None], np.float32), feeds_back)


def before_rectifier(bus: Bus) -> Bus:
    """The AC side of a DC substation, which no braking and no neighbour reaches."""
    return Bus(bus.pattern_of_hour, np.maximum(bus.load_kw[:1], np.float32(0)), feeds_back=False)


def behind_hub(
    pattern_of_hour: IntArray, arms_kw: FloatArray, hub_kw: float, efficiency: float
) -> Bus:
    """Two feeder arms that are metered apart, and joined by a converter of `hub_kw` to each."""
    drawn_kw, braking_kw = np.maximum(arms_kw, 0), np.maximum(-arms_kw, 0)
    served_kw, taken_kw = (np.minimum(kw, hub_kw).sum(axis=0) for kw in (drawn_kw, braking_kw))
    return Bus(
        pattern_of_hour,
        (served_kw / efficiency - taken_kw * efficiency)[None].astype(np.float32),
        feeds_back=True,
        apart_import_kw=(drawn_kw.sum(axis=0) - served_kw).astype(np.float32),
        apart_braking_kw=(braking_kw.sum(axis=0) - taken_kw).astype(np.float32),
        efficiency=efficiency,
        max_draw_kw=2 * hub_kw * efficiency,
    )


@inlined
def net_load(
    load_kw: FloatArray,
    level_pv_kw: FloatArray,
    rows: IntArray,
    pv_kw: Lanes,
    scratch: FloatArray,
    net_kw: FloatArray,
) -> None:
    """Fills `net_kw`, shaped (step, lane), with the load of each lane's pattern less its PV.

    `rows` has the patterns, and is used up.
    """
    levels, part = len(level_pv_kw), in_all(0)
    if levels > 1:
        patterns = len(load_kw) // levels
        for level in range(levels - 1):
            per_kw = 1 / (level_pv_kw[level + 1] - level_pv_kw[level])
            part += min(max((pv_kw - level_pv_kw[level]) * per_kw, 0), 1)
        put(scratch, 0, 0, part)
        for lane in range(LANES):
            below = min(int(scratch[0, lane]), levels - 2)
            rows[lane] += (below + 1) * patterns
            scratch[0, lane] -= below
        part = take(scratch, 0, 0)
        into_lanes(load_kw, rows, scratch)
        for lane in range(LANES):
            rows[lane] -= patterns
    into_lanes(load_kw, rows, net_kw)
    for step in range(len(net_kw)):
        load = take(net_kw, step, 0)
        if levels > 1:
            load += (take(scratch, step, 0) - load) * part
        put(net_kw, step, 0, load - pv_kw)


def _means(values: FloatArray, parts: int) -> FloatArray:
    """The means of equal parts of the last axis."""
    whole = np.repeat(values, parts // np.gcd(parts, values.shape[-1]), axis=-1)
    return np.asarray(whole.reshape(*values.shape[:-1], parts, -1).mean(axis=-1), np.float32)
