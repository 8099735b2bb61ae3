"""Sections to connected corridors: the stretches of each line, or the best runs of a length.

Sections are row numbers here, and `neighbours[row]` lists the rows that are linked to one.
"""

import heapq
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

import pandas as pd

from geoplan.core.arrays import FloatArray

Neighbours = list[list[int]]
Scorer = Callable[[list[list[int]]], FloatArray]

# Bounds the search: the mean number of sections, over all its runs, that one start may cost.
_SECTIONS_PER_START = 500


def neighbours_of(section_ids: Sequence[str], links: pd.DataFrame) -> Neighbours:
    """Links to sections that are not listed are left out."""
    row = {section_id: at for at, section_id in enumerate(section_ids)}
    found: list[set[int]] = [set() for _ in row]
    for one, other in links.reindex(columns=["from_section", "to_section"]).to_numpy():
        if one in row and other in row:
            found[row[one]].add(row[other])
            found[row[other]].add(row[one])
    return [sorted(rows) for rows in found]


def line_stretches(lines: Sequence[str], neighbours: Neighbours) -> list[list[int]]:
    """Each connected stretch of each named line, from one end to the other."""

    def outwards(start: int) -> list[int]:
        order, seen = [start], {start}
        for row in order:
            onward = [n for n in neighbours[row] if n not in seen and lines[n] == lines[start]]
            seen.update(onward)
            order += onward
        return order

    stretches, done = [], set()
    for row, line in enumerate(lines):
        if line and row not in done:
            stretches.append(_forwards(outwards(outwards(row)[-1])))
            done.update(stretches[-1])
    return stretches


def best_runs(
    rows: Iterable[int],
    length_km: Sequence[float],
    neighbours: Neighbours,
    run_km: float,
    score: Scorer,
) -> list[list[int]]:
    """The best run of `run_km`, then the best of what is left, and so on; last, the remnants."""
    free, chosen = set(rows), []
    while free:
        found = list(_candidates(free, length_km, neighbours, run_km))
        runs = [run for run, whole in found if whole]
        if runs:
            merit = list(score(runs))
        else:
            runs = [run for run, _ in found]
            merit = [round(sum(length_km[row] for row in run), 6) for run in runs]
        for _, run in sorted(zip(merit, runs, strict=True), key=lambda pair: -pair[0]):
            if free.issuperset(run):
                free.difference_update(run)
                chosen.append(_forwards(run))
    return chosen


def _candidates(
    free: set[int], length_km: Sequence[float], neighbours: Neighbours, run_km: float
) -> Iterator[tuple[list[int], bool]]:
    """The runs from every section; where long runs fan out widely, from every few sections."""
    starts, at = sorted(free), 0
    while at < len(starts):
        found = list(_runs(starts[at], free, length_km, neighbours, run_km))
        yield from found
        at += 1 + sum(len(run) for run, _ in found) // _SECTIONS_PER_START


def _runs(
    start: int, free: set[int], length_km: Sequence[float], neighbours: Neighbours, run_km: float
) -> Iterator[tuple[list[int], bool]]:
    """The shortest ways out from a section, each with whether it reaches the full length.

    A run takes one more section if that brings it nearer to `run_km`.
    """
    queue, seen = [(length_km[start], [start])], {start}
    while queue:
        so_far_km, run = heapq.heappop(queue)
        onward = [row for row in neighbours[run[-1]] if row in free and row not in seen]
        fitting = [row for row in onward if so_far_km + length_km[row] / 2 <= run_km]
        seen.update(fitting)
        for row in fitting:
            heapq.heappush(queue, (so_far_km + length_km[row], [*run, row]))
        whole = len(fitting) < len(onward) or so_far_km + length_km[run[-1]] / 2 > run_km
        if not fitting or len(fitting) < len(onward):
            yield run, whole


def _forwards(run: list[int]) -> list[int]:
    return run if run[0] <= run[-1] else run[::-1]


def corridor_names(
    corridors: list[list[int]], lines: Sequence[str], substations: Sequence[str]
) -> list[str]:
    """The line's name where the corridor is all of that line, else its two ends. No two agree."""
    line_sections = Counter(lines)
    several_lines = len(line_sections) > 1
    names, used = [], set()
    for rows in corridors:
        line = lines[rows[0]] if len({lines[row] for row in rows}) == 1 else ""
        name = " – ".join(dict.fromkeys((substations[rows[0]], substations[rows[-1]])))
        if line and len(rows) == line_sections[line]:
            name = line
        elif line and several_lines and line not in name:
            name = f"{line}: {name}"
        distinct, copies = name, 1
        while distinct in used:
            copies += 1
            distinct = f"{name} ({copies})"
        used.add(distinct)
        names.append(distinct)
    return names
