"""The dispatch of the typical days, as `dispatch.nc` holds it."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from geoplan.core.arrays import FloatArray
from geoplan.models.cooptimization.accounts import Accounts
from geoplan.models.cooptimization.problem import Design, Problem

if TYPE_CHECKING:
    import xarray as xr

# Power is rounded to this many binary digits of the highest load, which halves the file.
_BITS = 17


def typical_dispatch(problem: Problem, designs: Sequence[Design]) -> "xr.Dataset":
    """One section's series, with a design for each intensity. Both axes are left unlabelled."""
    import xarray as xr

    days, day = problem.days, ("scenario", "step")
    grain_kw = 2.0 ** (math.floor(math.log2(problem.typical_kw)) - _BITS)

    def rounded(power_kw: FloatArray) -> FloatArray:
        return np.asarray(np.rint(power_kw / grain_kw) * grain_kw + 0.0)

    load_kw = rounded(days.load_kw)

    def flows(design: Design) -> dict[str, FloatArray]:
        accounts, hub_kw = Accounts(problem, design), rounded(design.hub_kw)
        curtailed_kw = np.maximum(accounts.pv_kw - design.pv_used_kw - accounts.export_kw, 0.0)
        series = _by_arm("hub", hub_kw) | {
            "import_kw": np.maximum(load_kw - hub_kw, 0.0).sum(axis=0),
            "feed_back_kw": np.maximum(hub_kw - load_kw, 0.0).sum(axis=0),
            "pv_used_kw": rounded(design.pv_used_kw),
            "pv_export_kw": np.minimum(rounded(accounts.export_kw), problem.max_export_kw),
            "pv_curtailed_kw": rounded(curtailed_kw),
        }
        idle = np.zeros_like(design.pv_used_kw)
        for name in ("battery", "supercap"):
            series[f"{name}_kw"] = rounded(accounts.stores_kw.get(name, idle))
            series[f"{name}_soc"] = design.stores[name].soc if name in design.stores else idle
        return series

    chosen = [flows(design) for design in designs]
    given = _by_arm("load", load_kw) | {"price_per_kwh": days.price_per_kwh}
    seconds = np.arange(days.steps, dtype=np.int32) * (86_400 // days.steps)
    return xr.Dataset(
        {"probability": (("section", "scenario"), days.probability[None])}
        | {name: (("section", *day), values[None]) for name, values in given.items()}
        | {
            name: (("section", "intensity", *day), np.array([[each[name] for each in chosen]]))
            for name in chosen[0]
        },
        {"step": ("step", seconds, {"long_name": "Start, from local midnight", "units": "s"})},
    ).astype(np.float32)


def _by_arm(name: str, power_kw: FloatArray) -> dict[str, FloatArray]:
    second_kw = power_kw[1] if len(power_kw) > 1 else np.zeros_like(power_kw[0])
    return {f"{name}_a_kw": power_kw[0], f"{name}_b_kw": second_kw}
