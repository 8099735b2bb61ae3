"""What every stage shares: errors, time, geodesy and the plain values that pass between them."""
