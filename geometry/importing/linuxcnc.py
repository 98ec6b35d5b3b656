"""A machine from LinuxCNC, by its INI file or its HAL file."""

import logging
from pathlib import Path

from ..basics.errors import InputError
from ..basics.paths import real_path
from ..basics.text import quoted
from . import genhexkins, lineardeltakins
from .linuxcnc_config import LinuxCncConfig
from .linuxcnc_ini import stored_for_g28
from .sources import MAX_FILES, Described, Reading

_log = logging.getLogger(__name__)
_MODULES = {
    genhexkins.MODULE: (genhexkins.read_genhexkins, genhexkins.DIMENSIONS),
    lineardeltakins.MODULE: (lineardeltakins.read_lineardeltakins, lineardeltakins.DIMENSIONS),
}
"""Each one's reader, and the pins that any machine of its own has to set."""


def _ini_naming(hal: Path) -> Path | None:
    """The one INI file that names it, in the HAL file's folder or else in that above."""
    for folder in (hal.parent, hal.parent / ".."):
        naming = []
        for path in sorted(folder.glob("*.[iI][nN][iI]"))[:MAX_FILES]:
            config = LinuxCncConfig(folder)
            try:
                config.read_ini(path)
            except InputError as error:
                _log.info("Passed over %s: %s", path, error)
                continue
            naming += [path] * (real_path(hal) in map(real_path, config.hal_files()))
        if naming:
            return naming[0] if len(naming) == 1 else None
    return None


def _named_module(config: LinuxCncConfig) -> str | None:
    """Raises `InputError` for a kinematics that is not read."""
    named = [config.entry("KINS", "KINEMATICS"), *(entry for entry in config.loaded if entry.text.endswith("kins"))]
    module = None
    for entry in filter(None, named):
        if (module := entry.text.partition(" ")[0]) not in _MODULES:
            raise InputError(
                f"{entry.place}: the kinematics is {quoted(entry.text)}; only {' and '.join(_MODULES)} are read"
            )
    return module


def read_linuxcnc(reading: Reading, is_ini: bool) -> Described:
    """Raises `InputError`, with the file and the line, for another kinematics and for a missing file or value."""
    ini = reading.path if is_ini else _ini_naming(reading.path)
    config = LinuxCncConfig((ini or reading.path).parent)
    if ini is None:
        config.read_hal(reading.path)
    else:
        reading.notes += [f"{ini} names this file, and was read too"] * (not is_ini)
        config.read_ini(ini)
        _named_module(config)  # Before a fault in the HAL files hides it.
        config.run_hal()
    pins = {module: config.pins_of(module) for module in _MODULES}
    module = _named_module(config) or next(filter(pins.get, pins), None)
    # LinuxCNC looks in its own library too, so a file that is not here matters only if it may hold the dimensions.
    for path, place in config.absent:
        if module is None or not set(_MODULES[module][1]) <= set(pins[module]):
            raise InputError(f"{place}: {path} is not there, and may set the dimensions; copy it, or remove the line")
        reading.notes.append(f"{place}: {path} is not there, and was not read")
    if module is None:
        raise InputError(f"{reading.path}: nothing here loads or sets {' or '.join(_MODULES)}; give the file that does")
    reading.notes += config.notes
    name, motion, layout = _MODULES[module][0](reading, config)
    homed = next(place for place in (stored_for_g28(reading, config), layout.homed, layout.home) if place is not None)
    named = config.entry("EMC", "MACHINE")
    return Described((named and named.text) or name, motion, layout._replace(homed=homed, controller="linuxcnc"))
