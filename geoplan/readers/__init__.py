"""Files as people have them, to clean frames and arrays in our units."""
