"""Where work is done and kept: local cores or a cluster, and a cache on disk."""
