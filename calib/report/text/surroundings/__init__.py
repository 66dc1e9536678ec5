"""Ground movement and basal heave, in sentences and tables."""
