"""Life tests repeated in simulation."""
