"""What divides the plane: the manifolds of saddles, and the cycles that do not attract."""
