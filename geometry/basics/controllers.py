"""The controllers whose G-code is read. Imports no NumPy."""

CONTROLLERS = {"klipper": "Klipper", "marlin": "Marlin", "reprap": "RepRapFirmware", "linuxcnc": "LinuxCNC"}
"""Each one's name as a machine file's `controller` and as a `--dialect`, and as people write it."""
