"""Load-cell transmitters and other devices on Modbus RTU or Modbus TCP."""

from drivers.modbus.driver import Modbus

__all__ = ["Modbus"]
