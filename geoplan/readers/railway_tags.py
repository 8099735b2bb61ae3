"""What OpenStreetMap's tags say of a railway, in whichever format they come."""

import pandas as pd

from geoplan.core.errors import InputError
from geoplan.core.notes import Notes
from geoplan.core.systems import says_unelectrified
from geoplan.core.text import counted, first_few
from geoplan.readers.vectors import Features

_MAIN_LINE = ("rail", "narrow_gauge")
_URBAN = ("subway", "light_rail", "tram", "monorail")
_NOT_RUNNING = ("abandoned", "construction", "disused", "platform", "proposed", "razed")
_SERVICE = ("crossover", "siding", "spur", "yard")
_NO = ("", "no", "n", "f", "false", "0", "none", "non", "nein", "否")
_YES = ("yes", "y", "t", "true", "1", "oui", "ja", "是")
_COVERED = ("tunnel", "avalanche_protector", "building_passage", "covered", "passage")
_CREDIT = "Railway data © OpenStreetMap contributors, ODbL."


def _tag(features: Features, *names: str) -> pd.Series:
    return features.text(features.find(*names)).str.lower()


def _railway(features: Features) -> pd.Series | None:
    """The `railway` tag, which Geofabrik's Shapefiles call `fclass`; None if it is not there."""
    railway = _tag(features, "railway", "fclass")
    return railway if railway.isin([*_MAIN_LINE, *_URBAN, *_NOT_RUNNING]).any() else None


def running_lines(features: Features, chosen_by: set[str], notes: Notes) -> Features:
    """Main lines, else urban ones, without yards and sidings.

    A tag in `chosen_by` is one that the user has already chosen by, and it is left alone.
    """
    if (railway := _railway(features)) is None:
        return features
    notes.credit(_CREDIT)
    service = _tag(features, "service")
    in_service = service.isin(_SERVICE) & ("service" not in chosen_by)
    kept = ~in_service
    if chosen_by.isdisjoint({"railway", "fclass"}):
        # Park railways are tagged as narrow gauge too.
        toy = _tag(features, "gauge").str.fullmatch(r"\d\d|[1-6]\d\d")
        railway = railway.mask(toy, "miniature")
        has_main_line = (kept & railway.isin(_MAIN_LINE)).any()
        kept &= railway.isin(_MAIN_LINE if has_main_line else _URBAN)
    reasons = service.where(in_service, railway.replace("", "no railway"))[~kept].value_counts()
    others = first_few([f"{reason} {count:,}" for reason, count in reasons.items()], 8)
    mend = "name the railway or service tag in network.where"
    if not kept.any():
        raise InputError(
            f"{features.name} has no running lines, only: {others}.\nTo plan those, {mend}."
        )
    if not kept.all():
        notes.warn(
            f"{features.name}: took the running lines, and left out "
            f"{counted(int((~kept).sum()), 'other feature')} ({others}); to plan those, {mend}."
        )
    return features.take(kept.to_numpy())


def traction_substations(features: Features, notes: Notes) -> Features:
    """Of everything with a `power` tag, the substations that feed trains."""
    power = _tag(features, "power")
    if not power.isin(["substation", "tower", "pole", "line", "generator", "catenary_mast"]).any():
        return features
    notes.credit(_CREDIT)
    kept = (power == "substation") & _tag(features, "substation").str.contains("traction")
    if not kept.any():
        if not (kept := power == "substation").any():
            raise InputError(
                f"{features.name} has nothing tagged power=substation."
                "\nGive another file, or leave out network.substations to have them placed."
            )
        notes.warn(
            f"{features.name} tags none as substation=traction, so every substation was taken."
        )
    elif not kept.all():
        notes.warn(
            f"{features.name}: left out {counted(int((~kept).sum()), 'feature')} not tagged "
            "substation=traction."
        )
    return features.take(kept.to_numpy())


def kinds(features: Features) -> frozenset[str]:
    """The kinds of railway, such as "rail" and "subway"; none if the features are not tagged."""
    railway = _railway(features)
    return frozenset(() if railway is None else railway)


def tunnels(features: Features, planned: frozenset[str], notes: Notes) -> Features:
    """Of a file of whole railways, the ways in tunnel that are of the `planned` kinds, if known."""
    if (railway := _railway(features)) is None or not features.find("tunnel"):
        return features
    kept = in_tunnel(features, notes)
    if planned:
        # A metro often runs under a main line.
        kept &= railway.isin([*planned, ""])
    if not kept.any():
        raise InputError(
            f"{features.name} has no tunnel of the kind of railway that is planned."
            "\nGive another file, or leave out network.tunnels."
        )
    if not kept.all():
        notes.warn(
            f"{features.name}: left out {counted(int((~kept).sum()), 'way')} not in tunnel, or "
            "of another kind of railway."
        )
    return features.take(kept.to_numpy())


def in_tunnel(features: Features, notes: Notes) -> pd.Series:
    tunnel = _tag(features, "tunnel")
    covered = tunnel.isin([*_YES, *_COVERED])
    if unknown := sorted(set(tunnel[~covered]) - set(_NO)):
        notes.warn(
            f"{features.name} has {first_few([repr(text[:40]) for text in unknown])} under "
            "'tunnel', which is neither yes nor no, and was taken as open air."
        )
    return covered


def urban(features: Features) -> pd.Series:
    """The kind of each metro or tram line, by its tag or a timetable's `mode`; else empty."""
    kind = _tag(features, "railway", "fclass", "mode")
    return kind.where(kind.isin([*_URBAN, "metro"]), "")


def unelectrified(features: Features) -> pd.Series:
    return _tag(features, "electrified").map(says_unelectrified).astype(bool)


def with_frequency(voltage: pd.Series, features: Features) -> pd.Series:
    """The first voltage of each way, with DC or AC after it where its `frequency` tells."""
    frequency = _tag(features, "frequency").str.replace(r";.*", "", regex=True)
    voltage = voltage.str.replace(r";.*", "", regex=True)
    bare = voltage.str.fullmatch(r"[1-9]\d*")
    voltage = voltage.mask(bare & (frequency == "0"), voltage + " V DC")
    return voltage.mask(bare & frequency.str.match("[1-9]"), voltage + " V AC")
