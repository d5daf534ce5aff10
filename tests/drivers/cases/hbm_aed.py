from math import nan

from tests.drivers.bench import Example, Setup

EXAMPLES = [
    Example(b"-0123456,12,000\r\n-0123457,12,000\r\n", {"ch1": [-123456, -123457]}),
    Example(b"0\r\n+1000000\r\n+0000007,31\r\n+1599999,31,002\r\n", {"ch1": [1e6, 7, nan]}),
]
SETUPS = [Setup({"ch1": (-1.5e6, 1.5e6, 0.5)}, {"rate": 50, "start_commands": ["ICR1"]})]
