"""National Instruments hardware through NI-DAQmx. Importing this needs no NI package."""

from drivers.ni.driver import NiDaqmx

__all__ = ["NiDaqmx"]
