"""PV, storage and microgrid planning along railway lines."""
