"""The steps of reading a study, and the first of them, which needs the fewest libraries."""

from collections.abc import Callable
from typing import Protocol, TypeVar

from geoplan.core.errors import InputError
from geoplan.core.limits import MAX_SECTIONS
from geoplan.core.network import Network
from geoplan.core.notes import Notes
from geoplan.economics.settings import TariffScope
from geoplan.economics.tariff import read_tariff
from geoplan.network.inputs import build_network
from geoplan.network.settings import NetworkScope
from geoplan.pipeline.provenance import Provenance
from geoplan.study.plausibility import check_values
from geoplan.work.jobs import Ref, loaded

DEFAULT_YEAR = 2025

T = TypeVar("T")


class Step(Protocol):
    """Does a named step, or takes its result from a cache."""

    def __call__(self, stage: str, call: Callable[[], T], key: str | None = None) -> T: ...


class Reading:
    """Does the steps, and gathers their notes and their errors."""

    def __init__(self, provenance: Provenance, notes: Notes, step: Step) -> None:
        self.provenance, self.notes, self._step = provenance, notes, step
        self.errors: list[str] = []

    def read(self, stage: str, reader: Callable[..., T], *arguments: object) -> Ref[T] | None:
        """`reader(*arguments, notes)`, cached by a key that follows from them; None on error."""

        def with_notes() -> tuple[T, Notes]:
            own = Notes()
            return reader(*loaded(arguments), own), own

        key = self.provenance.key(reader, *arguments)
        try:
            value, own = self._step(stage, with_notes, key)
        except InputError as error:
            self.errors.append(str(error))
            return None
        self.notes.extend(own)
        return Ref(key, lambda: value)

    def check(self, check: Callable[..., object], *arguments: object) -> None:
        try:
            check(*arguments)
        except InputError as error:
            self.errors.append(str(error))

    def failure(self) -> InputError:
        return InputError("\n\n".join(dict.fromkeys(self.errors)))


def uncached(stage: str, call: Callable[[], T], key: str | None = None) -> T:
    return call()


def read_network(reading: Reading, max_sections: int = MAX_SECTIONS) -> Ref[Network]:
    study = reading.provenance.study
    reading.check(check_values, study, reading.notes)
    network = reading.read("Sections", build_network, NetworkScope.of(study))
    if network is None:
        prices = TariffScope.of(study)
        reading.read("Reading the tariff", read_tariff, prices, study.year or DEFAULT_YEAR)
        raise reading.failure()
    sections = network.load().sections
    if len(sections) > max_sections:
        raise InputError(
            f"The lines make {len(sections):,} sections; the limit is {max_sections:,}."
            "\nPlan a part of the network (network.where), or raise network.spacing_km."
        )
    return network
