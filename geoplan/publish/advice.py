"""Which sections a plan advises, for the report, the map and the workbook alike."""

import pandas as pd


def paying(sections: pd.DataFrame) -> pd.DataFrame:
    """The rows with something to build.

    Not by their own NPV: a section that sends power to its neighbours may lose as they gain.
    """
    return sections[sections.reindex(columns=["investment"])["investment"] > 0]


def advised(sections: pd.DataFrame) -> pd.DataFrame:
    """Those of them that pass the filters and are within the budget."""
    rows = paying(sections)
    return rows[rows["in_budget"] if "in_budget" in rows else rows["rank"].notna()]


def limited_by(sections: pd.DataFrame) -> str:
    """What may keep rows that pay out of the advice, such as "the budget"; empty if nothing."""
    applies = {
        "the filters": "rank" in sections and paying(sections)["rank"].isna().any(),
        "the budget": "in_budget" in sections,
    }
    return " and ".join(name for name, holds in applies.items() if holds)
