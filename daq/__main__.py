"""`python -m daq` is the command `tankdaq`."""

from daq.cli import main

main()
