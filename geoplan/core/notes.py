"""What a stage has to tell the user besides its results."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    """Plain sentences, each kept once and in the order in which it was first said."""

    warnings: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    credits: list[str] = field(default_factory=list)

    def warn(self, text: str) -> None:
        """Say what was assumed, guessed, repaired or dropped, or what looks wrong."""
        _add(self.warnings, text)

    def found(self, text: str) -> None:
        """Say what was read from an input, and in which unit, CRS or time zone."""
        _add(self.findings, text)

    def credit(self, text: str) -> None:
        """Name a source of data that the plan rests on."""
        _add(self.credits, text)

    def extend(self, other: "Notes") -> None:
        _add(self.warnings, *other.warnings)
        _add(self.findings, *other.findings)
        _add(self.credits, *other.credits)


def _add(known: list[str], *texts: str) -> None:
    known.extend(text for text in texts if text not in known)
