"""Instrument drivers. They are found through the entry-point group `tankdaq.drivers`."""
