"""Data acquisition and on-line analysis for towing-tank tests and sea trials."""
