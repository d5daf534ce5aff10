"""Responses to waves or to a forced motion."""
