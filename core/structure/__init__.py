"""What can be read from the equations before any orbit is followed."""
