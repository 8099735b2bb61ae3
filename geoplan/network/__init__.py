"""Lines to routes, sections, substations and links."""
