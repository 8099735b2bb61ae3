"""The sizes that a section has room for, and a climb among them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from geoplan.advice.appraisal import Appraiser
from geoplan.core.design import Design
from geoplan.economics import cash_flow

Move = Callable[[Design], Design]
Worth = Callable[[Design], float]

# Sizes are powers of this root of 2, so that searches meet the designs that were run before.
_LATTICE = 96
# The least storage that is tried, in hours of the mean load.
_LEAST_BATTERY_H, _LEAST_SUPERCAP_H = 1 / 32, 1 / 1024
# An inverter for a contact line is not made smaller than this.
LEAST_INVERTER_KW = 100.0
# A gain under this share of the worth is not followed.
_LEAST_GAIN = 2e-5


def snapped(size: float) -> float:
    return float(2 ** (round(math.log2(size) * _LATTICE) / _LATTICE)) if size > 0 else 0.0


def climb(start: Design, moves: Sequence[Move], worth: Worth) -> Design:
    """Repeat each move while it gains, until none does."""
    best, highest, idle = start, worth(start), 0
    while idle < len(moves):
        for move in moves:
            idle += 1
            while (other := move(best)) != best and worth(other) > highest + _margin(highest):
                best, highest, idle = other, worth(other), 1
            if idle >= len(moves):
                break
    return best


def polished(design: Design, room: "Room", worth: Worth) -> Design:
    """The best design nearby, in short steps."""
    for step in (2 ** (1 / 4),) if design.storage_kwh else (2 ** (1 / 6), 2 ** (1 / 24)):
        design = climb(design, room.moves(design, step), worth)
    return climb(design, room.asset_moves(1.05), worth)


def _margin(worth: float) -> float:
    return _LEAST_GAIN * abs(worth) if math.isfinite(worth) else 0.0


class Room:
    """What may be built at one intensity. PV is built in order of the cost of its energy."""

    def __init__(self, appraiser: Appraiser, intensity_index: int) -> None:
        self.terms, assets = appraiser.terms, appraiser.site.section.pv.assets
        self.max_kwp = [float(asset.kwp[intensity_index]) for asset in assets]
        self.total_kwp = sum(self.max_kwp)
        self.order = sorted(
            (at for at, kwp in enumerate(self.max_kwp) if kwp),
            key=lambda at: _cost_per_kwh(appraiser, at, float(assets[at].kwp[-1])),
        )
        self.kinks_kwp = list(accumulate(self.max_kwp[at] for at in self.order))
        # The size that the others are measured by: the mean load, or with none a part of the PV.
        self.scale_kw = snapped(appraiser.mean_kw or self.total_kwp / 16 or 1.0)
        self.practical_kwh = appraiser.mean_kw * self.terms.max_storage_hours
        self.least_kwp = self.total_kwp
        if self.order and not self.terms.fixes_pv:
            first_kwp = self.kinks_kwp[0]
            self.least_kwp = snapped(max(min(self.scale_kw, first_kwp) / 4, first_kwp / 2**16))

    def pv(self, total_kwp: float) -> tuple[float, ...]:
        kwp = [0.0] * len(self.max_kwp)
        for at, kink_kwp in zip(self.order, self.kinks_kwp, strict=True):
            whole = total_kwp >= kink_kwp * (1 - 1e-9)
            part_kwp = total_kwp - (kink_kwp - self.max_kwp[at])
            kwp[at] = self.max_kwp[at] if whole else part_kwp * (part_kwp > 1e-6 * kink_kwp) + 0.0
        return tuple(kwp)

    def with_battery(self, design: Design, capacity_kwh: float, power_kw: float) -> Design:
        """Within the study's C-rate, and of the size that it fixes, if any."""
        if self.terms.fixed_storage_kwh is not None:
            capacity_kwh = self.terms.fixed_storage_kwh
        elif capacity_kwh:
            least_kwh = self.scale_kw * _LEAST_BATTERY_H
            capacity_kwh = min(snapped(max(capacity_kwh, least_kwh)), self.practical_kwh)
        most_kw = capacity_kwh * self.terms.battery.c_rate if capacity_kwh else 0.0
        power_kw = min(snapped(max(power_kw, capacity_kwh / 48)), most_kw)
        return replace(design, battery_kwh=capacity_kwh, battery_kw=power_kw)

    def with_supercap(self, design: Design, capacity_kwh: float, power_kw: float) -> Design:
        capacity_kwh = snapped(max(capacity_kwh, self.scale_kw * _LEAST_SUPERCAP_H))
        capacity_kwh = min(capacity_kwh, self.practical_kwh)
        power_kw = min(
            snapped(max(power_kw, capacity_kwh)), capacity_kwh * self.terms.supercap.c_rate
        )
        return replace(design, supercap_kwh=capacity_kwh, supercap_kw=power_kw)

    def moves(self, design: Design, step: float) -> list[Move]:
        """Each size that the design has and may change, times `step` and divided by it."""
        moves: list[Move] = []
        for times in (step, 1 / step):
            if design.storage_kwh:
                pairs = ((times, times), (times, 1.0), (1.0, times))
                moves += [self.storage_move(*pair) for pair in pairs]
            moves += [self.pv_move(times), *self.converter_moves(design, (times,))]
        return moves

    def pv_move(self, times: float) -> Move:
        """It stops where one kind of PV is all built."""

        def move(design: Design) -> Design:
            now_kwp = sum(design.pv_kwp)
            if self.terms.fixes_pv or not self.order:
                return design
            wanted_kwp = min(max(snapped(now_kwp * times), self.least_kwp), self.total_kwp)
            if times < 1 and now_kwp <= self.least_kwp * (1 + 1e-9):
                wanted_kwp = 0.0 if design.storage_kwh or design.hub_kw else now_kwp
            low, high = sorted((now_kwp, wanted_kwp))
            passed = [kwp for kwp in self.kinks_kwp if low * (1 + 1e-6) < kwp < high * (1 - 1e-6)]
            stop_kwp = min(passed, key=lambda kwp: abs(kwp - now_kwp), default=wanted_kwp)
            return replace(design, pv_kwp=self.pv(stop_kwp))

        return move

    def asset_moves(self, step: float) -> list[Move]:
        """Each kind of PV on its own, since kinds can share a cable."""

        def of(at: int, sign: int) -> Move:
            def move(design: Design) -> Design:
                kwp = list(design.pv_kwp)
                kwp[at] = min(max(kwp[at] + sign * (step - 1) * sum(kwp), 0.0), self.max_kwp[at])
                return replace(design, pv_kwp=tuple(kwp)) if any(kwp) else design

            return move

        several = len(self.order) > 1 and not self.terms.fixes_pv
        return [of(at, sign) for at in self.order for sign in (1, -1)] if several else []

    def storage_move(self, energy: float, power: float) -> Move:
        def move(design: Design) -> Design:
            if design.battery_kwh:
                sizes = design.battery_kwh * energy, design.battery_kw * power
                return self.with_battery(design, *sizes)
            if design.supercap_kwh:
                sizes = design.supercap_kwh * energy, design.supercap_kw * power
                return self.with_supercap(design, *sizes)
            return design

        return move

    def converter_moves(self, design: Design, multiples: Sequence[float]) -> list[Move]:
        def of(name: str, times: float) -> Move:
            def move(design: Design) -> Design:
                size_kw = min(getattr(design, name) * times, 64 * self.scale_kw + self.total_kwp)
                least_kw = self.scale_kw / 64 if name == "hub_kw" else LEAST_INVERTER_KW
                sized: dict[str, float] = {name: snapped(max(size_kw, least_kw))}
                return replace(design, **sized)  # type: ignore[arg-type]

            return move

        names = [name for name in ("hub_kw", "inverter_kw") if getattr(design, name)]
        return [of(name, times) for name in names for times in multiples]


def _cost_per_kwh(appraiser: Appraiser, asset: int, kwp: float) -> float:
    """The lifetime cost of one kind of PV and its cable, over its yearly output."""
    pv_kwp = tuple((np.eye(len(appraiser.nothing.pv_kwp))[asset] * kwp).tolist())
    design = replace(appraiser.nothing, pv_kwp=pv_kwp)
    figures = appraiser.costs(design)
    cost = -cash_flow.npv(figures, appraiser.terms.finance) - figures["fixed_investment"]
    return float(cost / max(appraiser.operator.output_kwh(design)[0], 1e-9))
