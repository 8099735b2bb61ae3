"""Economics, corridors, regions and ranking."""
