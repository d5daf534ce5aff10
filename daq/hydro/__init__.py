"""Naval architecture and signal mathematics: pure functions on arrays, in SI units."""
