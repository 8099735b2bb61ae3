"""The wayside stage: the network's DC lines in, schemes of supercapacitors out."""

from geoplan.pipeline.wayside.lines import DcLine, read_lines
from geoplan.pipeline.wayside.plan import plan_line

__all__ = ["DcLine", "plan_line", "read_lines"]
