"""The only place that knows the order of the stages.

`run` holds the order. The other modules each hand one stage its inputs and label its results.
"""
