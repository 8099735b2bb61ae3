"""The trains that a study can name."""

from dataclasses import dataclass, replace

from geoplan.core.errors import InputError
from geoplan.core.notes import Notes
from geoplan.core.text import plain
from geoplan.core.trains import Train
from geoplan.demand.passages import kwh_per_km
from geoplan.study.demand import DemandSettings


@dataclass(frozen=True)
class Fleet:
    """`trains` is keyed by `plain` name."""

    trains: dict[str, Train]
    settings: DemandSettings

    def train(self, name: str) -> Train:
        """The train of this name, with the study's energy per train-km if it gives one."""
        if plain(name) not in self.trains:
            names = ", ".join(train.name for train in self.trains.values())
            raise InputError(
                f"The study names the train {name!r}, which is not known.\nChoose one of {names}; "
                "or give the file of your own in demand.train_files."
            )
        train = self.trains[plain(name)]
        stated = self.settings.kwh_per_train_km
        return replace(train, kwh_per_train_km=stated) if stated else train

    def describe(self, train: Train, notes: Notes) -> str:
        """Such as "intercity at 11 kWh per train-km". The train's sources are credited."""
        if train.source:
            notes.credit(f"Train {train.name}: {train.source}")
        return f"{train.name} at {kwh_per_km(train):.3g} kWh per train-km"
