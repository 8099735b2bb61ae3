"""Which of a section's designs is the advice."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from geoplan.advice.appraisal import Appraised, export_share, self_sufficiency
from geoplan.advice.sites import Section
from geoplan.advice.spool import Kept, Spool
from geoplan.advice.terms import Terms
from geoplan.core.arrays import FloatArray
from geoplan.plant.simulation import Year

# A design's flows in each hour, by their published names.
Flows = dict[str, Kept]

# Where a limit is out of reach, designs this close to the nearest count as just as near.
_AS_NEAR = 1.5e-3


class Ladder(NamedTuple):
    """A section's designs at one intensity. The first builds nothing."""

    section: Section
    rungs: list[Appraised]


class Advice(NamedTuple):
    """`advised` is one of the `rungs`, and `hourly` has its flows."""

    section: Section
    rungs: list[Appraised]
    advised: Appraised
    hourly: Flows


def miss(rung: Appraised, terms: Terms) -> float:
    """How far a design is from the study's limits: 0 if it keeps them."""
    figures = rung.figures
    if not figures["keeps_sizes"]:
        return np.inf
    if not terms.limits.bind:
        return 0.0
    return float(terms.limits.miss(export_share(figures), self_sufficiency(figures)))


def best(rungs: Iterable[Appraised], terms: Terms) -> Appraised:
    """The highest NPV that keeps the limits or, if none does, that comes nearest to them."""
    return max(allowed(rungs, terms), key=lambda rung: rung.npv)


def allowed(rungs: Iterable[Appraised], terms: Terms) -> list[Appraised]:
    missed = [(miss(rung, terms), rung) for rung in rungs]
    least = min(by for by, _ in missed)
    return [rung for by, rung in missed if by <= least + _AS_NEAR * bool(least)]


def hourly_flows(
    year: Year,
    pv_kw: FloatArray,
    received_kw: FloatArray | float,
    burnt_kw: FloatArray | float,
    spool: Spool,
) -> Flows:
    """`burnt_kw` is the braking that never reaches the design, behind a rectifier."""
    flows = {
        "build_pv_kw": pv_kw,
        "build_import_kw": year.import_kw,
        "build_export_kw": year.export_kw,
        "build_unused_kw": year.curtailed_kw + year.unused_braking_kw + burnt_kw,
        "build_storage_kw": year.storage_kw,
        "build_stored_kwh": year.stored_kwh,
        "build_received_kw": np.broadcast_to(received_kw, pv_kw.shape),
    }
    return {name: spool.keep(values) for name, values in flows.items()}
