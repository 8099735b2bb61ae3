"""A finished plan."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Plan:
    """The results of a run, and the folder that holds their files."""

    directory: Path
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
