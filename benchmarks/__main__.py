"""Print figures as Markdown: `python -m benchmarks speed|validate [topic ...]`.

A topic is a module `speed_<topic>` or `validate_<topic>` whose `figures()` yields `Figure`s. Its
docstring is its heading and its method. With no topic, the output is a page of the manual.
"""

import importlib
import inspect
import os
import platform
import sys
from pathlib import Path

import psutil

from benchmarks.measure import SHARED

ORDER = "country network solar demand annual cooptimization wayside map geopackage".split()  # noqa: SIM905
MET = {True: "yes", False: "**no**", None: ""}
OPENING = {
    "speed": """\
# Benchmarks

`make bench` prints this page, in about 30 minutes; `make bench TOPICS="solar map"` prints a part.
Each peer is timed in the same run as geoplan. The machine has {machine}.
Timings on a virtual machine can vary by a fifth from run to run.""",
    "validate": """\
# Validation

`make validate` prints this page, in about 8 minutes; `make validate TOPICS=solar` prints a part.
Each figure stands beside one from a paper, another program or a closed form. The real files are
other people's, so they are not in the repository: they are read from `../shared/data`.""",
}


def opening(kind):
    machine = (
        f"{os.cpu_count()} cores ({platform.machine()}), "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB and Python {platform.python_version()}"
    )
    return OPENING[kind].format(machine=machine)


def heading(module):
    title, _, method = inspect.getdoc(module).partition("\n")
    return f"\n## {title.rstrip('.')}\n{method}\n"


def main(kind="", *topics):
    if kind not in OPENING:
        sys.exit(__doc__)
    if not SHARED.is_dir():
        sys.exit("These figures are measured on the real files in ../shared/data, which is absent.")
    if not topics:
        print(opening(kind))
        found = (path.stem.split("_", 1)[1] for path in Path(__file__).parent.glob(f"{kind}_*.py"))
        topics = sorted(found, key=ORDER.index)
    for topic in topics:
        module = importlib.import_module(f"benchmarks.{kind}_{topic}")
        print(heading(module))
        print("| Figure | geoplan | Beside | Target | Met |\n|---|---|---|---|---|")
        for figure in module.figures():
            cells = (figure.what, figure.ours, figure.beside, figure.target, MET[figure.met])
            print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
