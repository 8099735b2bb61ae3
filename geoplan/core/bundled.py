"""Where the files of `data/` and `layers/` are, in a checkout and in an installed wheel."""

from pathlib import Path

from geoplan.core.errors import InputError

_PACKAGE = Path(__file__).resolve().parent.parent
_CHECKOUT = _PACKAGE.parent

ROOT = _CHECKOUT if (_CHECKOUT / "layers" / "README.md").is_file() else _PACKAGE / "_bundled"
DATA = ROOT / "data"
LAYERS = ROOT / "layers"
EXAMPLES = DATA / "examples"


def example_names() -> list[str]:
    return sorted(path.stem for path in EXAMPLES.glob("*.toml"))


def example(name: str) -> Path:
    """The study file of a bundled example."""
    if name not in example_names():
        raise InputError(
            f"There is no example {name!r}.\nChoose one of: {', '.join(example_names())}."
        )
    return EXAMPLES / f"{name}.toml"
