"""From a fitted tail to a level, a chance, a shortfall, a layer or an end point."""
