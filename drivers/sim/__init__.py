"""The simulated tank, ship and instruments, with physics of their own."""
