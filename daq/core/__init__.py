"""What every other part shares: blocks, channels, units, results and the driver contract."""
