"""Print figures as Markdown: `python -m benchmarks speed|validate [--write] [topic ...]`.

A topic is a module `speed_<topic>` or `validate_<topic>`. Its docstring is its heading and its
method, and its `figures()` yields `Figure`s, or rows of text under its own `COLUMNS`. A part that
reads an outside file or runs a program says so with `measure.needs`.

With no topic, the output is a page of the manual. `--write` puts the topics that ran on that page.
"""

import ast
import importlib
import os
import platform
import re
import sys
from pathlib import Path

import psutil

from benchmarks.measure import Unmeasured

HERE = Path(__file__).parent
PAGES = {
    "speed": HERE.parent / "docs/benchmarks.md",
    "validate": HERE.parent / "docs/validation.md",
}
# Any other topic follows these, by name.
ORDER = (
    "ji",
    "obrycki",
    "zhang",
    "wang",
    "start",
    "country",
    "growth",
    "network",
    "solar",
    "demand",
    "annual",
)
COLUMNS = ("Figure", "geoplan", "Beside")
OPENING = {
    "speed": """\
# Benchmarks

`make bench` prints this page, in over an hour; `make bench TOPICS="solar map"` prints a part.
Each peer is timed in the same run as geoplan. The machine has {machine}.
Timings on a virtual machine can vary by a fifth from run to run.
""",
    "validate": """\
# Validation

`make validate` prints this page, in about 10 minutes; `make validate TOPICS=wang` prints a part.
Each figure stands beside one from a paper, another program or a closed form. The real files are
other people's, so they are not in the repository: a part that lacks one says which it is, who
publishes it and where it goes.
""",
}


def opening(kind):
    machine = (
        f"{os.cpu_count()} cores ({platform.machine()}), "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB and Python {platform.python_version()}"
    )
    return OPENING[kind].format(machine=machine)


def headings(kind):
    """Each topic's title and method, in the page's order. No topic is imported."""
    found = {}
    for path in sorted(HERE.glob(f"{kind}_*.py")):
        title, _, method = ast.get_docstring(ast.parse(path.read_text("utf-8"))).partition("\n")
        found[path.stem.split("_", 1)[1]] = f"## {title.rstrip('.')}", method
    return {topic: found[topic] for topic in [*ORDER, *found] if topic in found}


def run(kind, topic, title, method):
    """Print a topic as it is measured. Give its text, and whether that is all of it."""
    module, lines, lacking = importlib.import_module(f"benchmarks.{kind}_{topic}"), [], {}
    columns = getattr(module, "COLUMNS", COLUMNS)

    def say(line):
        lines.append(line)
        print(line, flush=True)

    say(f"\n{title}\n{method}\n")
    for row in module.figures():
        if isinstance(row, Unmeasured):
            lacking |= dict.fromkeys(row.needs)
            continue
        if len(lines) == 1:
            say(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
        say(f"| {' | '.join(row)} |")
    if lacking:
        say("\nThe other figures need:\n" if len(lines) > 1 else "These figures need:\n")
        say("\n".join(f"- {need}" for need in lacking))
    return "\n".join(lines) + "\n", not lacking


def write(kind, title, text):
    """Replace one topic on the page. A section that is no topic's goes."""
    parts = re.split(r"\n(?=## )", PAGES[kind].read_text("utf-8"))[1:]
    sections = {part.partition("\n")[0]: f"\n{part}" for part in parts} | {title: text}
    body = "".join(sections.get(title, "") for title, _ in headings(kind).values())
    PAGES[kind].write_text(opening(kind) + body, "utf-8")


def main(kind="", *arguments):
    if kind not in OPENING:
        sys.exit(__doc__)
    known, topics = headings(kind), [word for word in arguments if word != "--write"]
    if unknown := [topic for topic in topics if topic not in known]:
        sys.exit(f"There is no topic {unknown[0]}. The topics are {', '.join(known)}.")
    if not topics:
        print(opening(kind), end="")
    for topic in topics or known:
        text, is_whole = run(kind, topic, *known[topic])
        if "--write" in arguments and is_whole:
            write(kind, known[topic][0], text)
        elif "--write" in arguments:
            print(f"{PAGES[kind].name} keeps its figures for {topic}.", file=sys.stderr)


if __name__ == "__main__":
    main(*sys.argv[1:])
