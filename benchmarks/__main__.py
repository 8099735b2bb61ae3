"""Print figures as Markdown: `python -m benchmarks speed|validate [topic ...]`.

A topic is a module `speed_<topic>` or `validate_<topic>` whose `figures()` yields `Figure`s.
"""

import importlib
import sys
from pathlib import Path

from benchmarks.measure import SHARED

MET = {True: "yes", False: "**no**", None: ""}


def main(kind="", *topics):
    if kind not in ("speed", "validate"):
        sys.exit(__doc__)
    if not SHARED.is_dir():
        sys.exit("These figures are measured on the real files in ../shared/data, which is absent.")
    found = sorted(
        path.stem.split("_", 1)[1] for path in Path(__file__).parent.glob(f"{kind}_*.py")
    )
    for topic in topics or found:
        module = importlib.import_module(f"benchmarks.{kind}_{topic}")
        print(f"\n## {module.__doc__.splitlines()[0].rstrip('.')}\n")
        print("| Figure | geoplan | Beside | Target | Met |\n|---|---|---|---|---|")
        for figure in module.figures():
            cells = (figure.what, figure.ours, figure.beside, figure.target, MET[figure.met])
            print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
