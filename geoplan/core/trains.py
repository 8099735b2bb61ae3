"""A train, the path it takes, and its run over that path."""

from dataclasses import dataclass
from typing import Annotated

import pydantic
from pydantic import Field

from geoplan.core.arrays import FloatArray

GRAVITY_M_S2 = 9.80665

_Speed = Annotated[float, Field(ge=0, le=700)]
_Force = Annotated[float, Field(ge=0, le=5_000)]


@pydantic.dataclasses.dataclass(
    frozen=True, kw_only=True, config=pydantic.ConfigDict(extra="forbid", allow_inf_nan=False)
)
class Train:
    """A loaded train as a point mass, and the service it runs. A train's TOML file has these keys.

    Forces and powers are at the wheel. The tractive effort is the least of `max_force_kn`,
    `max_power_kw` ÷ speed and the curve `tractive_effort` (pairs of km/h and kN). The running
    resistance is a + b·v + c·v², with v in km/h. The electric brake gives back up to
    `braking_force_kn` and `braking_power_kw`, by default the same as in traction; friction does
    the rest. `efficiency` holds between pantograph and wheel, each way.

    The keys from `kwh_per_train_km` on describe the service. Where that one or
    `regenerated_share` (of the drawn energy) is None, it is whatever the simulated run gives.
    With no timetable the train runs at `cruise_kmh`, by default its top speed, and stops every
    `stop_spacing_km`. Its headways have a gamma distribution: the higher `headway_shape`, the more
    even they are.
    """

    name: str = Field(min_length=1, max_length=200)
    source: str = ""
    mass_t: float = Field(ge=1, le=50_000)
    rotating_mass_factor: float = Field(default=1.06, ge=1, le=1.5)
    length_m: float = Field(default=0.0, ge=0, le=8_000)
    max_speed_kmh: float = Field(ge=10, le=600)
    max_force_kn: float = Field(ge=1, le=5_000)
    max_power_kw: float = Field(ge=10, le=50_000)
    tractive_effort: tuple[tuple[_Speed, _Force], ...] = ()
    max_acceleration_m_s2: float = Field(default=1.0, ge=0.01, le=3)
    braking_m_s2: float = Field(default=0.5, ge=0.05, le=3)
    resistance_a_kn: float = Field(ge=0, le=1_000)
    resistance_b_kn_per_kmh: float = Field(default=0.0, ge=0, le=10)
    resistance_c_kn_per_kmh2: float = Field(ge=0, le=0.1)
    efficiency: float = Field(default=0.85, ge=0.3, le=1)
    auxiliary_kw: float = Field(default=0.0, ge=0, le=5_000)
    braking_force_kn: float | None = Field(default=None, ge=0, le=5_000)
    braking_power_kw: float | None = Field(default=None, ge=0, le=50_000)

    kwh_per_train_km: float | None = Field(default=None, ge=0.1, le=500)
    regenerated_share: float | None = Field(default=None, ge=0, le=1)
    cruise_kmh: float | None = Field(default=None, ge=10, le=600)
    stop_spacing_km: float = Field(default=20.0, ge=0.1, le=1_000)
    dwell_s: float = Field(default=60.0, ge=0, le=3_600)
    headway_shape: float = Field(default=1.53, ge=0.5, le=10_000)


@dataclass(frozen=True)
class TrackPath:
    """A way from rest at 0 to rest at `length_m`.

    The train waits `dwell_s` at each of `stops_m` in between. A limit or a gradient is a pair of
    the place where it starts, in m, and its value, which holds up to the next pair. Gradients are
    positive uphill. With none, the track is level and has no limit.
    """

    length_m: float
    stops_m: tuple[float, ...] = ()
    dwell_s: float = 30.0
    limits_kmh: tuple[tuple[float, float], ...] = ()
    gradients_permille: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Run:
    """A run, second by second.

    `position_m` and `speed_m_s` are taken at the start of each second. `power_kw` is the second's
    mean at the pantograph, with auxiliaries, and is negative where braking gives power back.
    `traction_kwh` and `braking_kwh` are the work at the wheel, by all brakes together.
    """

    position_m: FloatArray
    speed_m_s: FloatArray
    power_kw: FloatArray
    time_s: float
    traction_kwh: float
    braking_kwh: float
