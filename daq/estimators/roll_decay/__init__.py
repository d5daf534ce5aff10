"""Free decays in roll, pitch and heave."""
