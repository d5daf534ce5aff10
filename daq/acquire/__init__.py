"""The recorder: devices in, a stored session and its runs out."""
