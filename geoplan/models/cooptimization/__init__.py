"""Sizes and operation chosen together, with battery wear (Zhang et al. 2023).

`days` and `equipment` state a section's `problem`. `optimise` weighs cost against peak and iterates
on the wear, calling one of two solvers: `reference`, to be read beside the paper, or `fast`.
`repair` turns a solver's answer into a dispatch that holds exactly, and `accounts` prices it on
the typical days. What it is worth over the year is for the appraisal to say.
"""

from geoplan.models.cooptimization.settings import CooptimizationSettings
from geoplan.models.model import Model

MODEL = Model(
    package=__name__,
    name="cooptimization",
    label="Co-optimisation",
    description="sizes the PV, battery and supercapacitor together, for the least cost and peak.",
    settings=CooptimizationSettings,
    asks_for="stores",
    slow_to_compile=True,
)
