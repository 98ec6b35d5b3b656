"""The sliders for the pose and for a family's dimensions, with ranges that suit the machine."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import viser

from ...geometry.basics.arrays import Array
from ...geometry.checks.moves import travel_left
from ...geometry.design.parameters import PARAMETERS
from ...geometry.design.templates import Design
from ...geometry.model.freedoms import AXES
from ...geometry.model.machine import Machine

_PAST_THE_STOP = 1.3
"""Times the farthest travel: where a pose's slider ends, so that the user can see what stops it."""
_ROOM = 2.5
"""Times a dimension's first value: where its slider ends."""
_ROOM_OF_ZERO = 0.05
"""Of the largest dimension: what stands in for a first value of zero."""
_STEPS = 200
"""From zero to a slider's end, at least: finer than its pixels."""
_TYPED_DECIMALS = 3
"""How many more a box takes than its slider's step has."""
_HALF_TURN = 180.0
_RANGES = {"the pose's": (), "any tilt": ("tilt",), "any turn": ("roll", "pitch", "yaw")}
"""The choices of orientations, and the angles of each."""
_FIRST_RANGE, _RANGE_END = 5.0, 45.0
"""Degrees: a range that most machines take, and one that few do."""
KEEP_TYPED = (
    "<style onload=\"document.addEventListener('focusout', event => "
    "event.target.matches('.mantine-NumberInput-input') && event.stopPropagation(), true)\"></style>"
)
"""A slider's box would clamp its number on losing the focus, and viser has no setting for that. So it is not told."""


def on_input(handle: Any, act: Callable[[Any], None]) -> None:
    """Call `act` with each value that the user gives, in order, and not with those that we set. It must be quick."""

    async def updated(event: viser.GuiEvent[Any]) -> None:
        if event.client is not None:
            act(handle.value)

    (handle.on_click if isinstance(handle, viser.GuiButtonHandle) else handle.on_update)(updated)


def _round_up(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return float(f"{next(factor for factor in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if factor * power >= value) * power:.2g}")


def _on_slide(slider: viser.GuiSliderHandle[float], act: Callable[[float], None]) -> None:
    """As `on_input`. A number that is typed beyond an end moves that end."""

    def given(value: float) -> None:
        if not slider.min <= value <= slider.max:
            end = math.copysign(_round_up(abs(value)), value) if value else 0.0
            slider.min, slider.max = min(slider.min, end), max(slider.max, end)
        act(value)

    on_input(slider, given)


def _decimals(end: float) -> int:
    return -math.floor(math.log10(end / _STEPS))


def pose_ends(machine: Machine) -> list[float]:
    """Where each of the pose's sliders ends, either way, in millimetres and degrees."""
    travel, length = travel_left(machine, machine.home).at, max(leg.length for leg in machine.legs)
    shifts, turns = (float(own[np.isfinite(own)].max(initial=0)) for own in (travel[:6], np.degrees(travel[6:])))
    turn = min(_round_up(_PAST_THE_STOP * turns), _HALF_TURN) if turns else _HALF_TURN
    return [_round_up(_PAST_THE_STOP * (shifts or length))] * 3 + [turn] * 3


class PoseSliders:
    """`moved` gets the index of an axis and its new value: millimetres from home, or degrees."""

    def __init__(self, gui: viser.GuiApi, moved: Callable[[int, float], None]) -> None:
        labels = [f"{name}, {'mm' if axis < 3 else 'deg'}" for axis, name in enumerate(AXES)]
        self.sliders = [gui.add_slider(label, -1.0, 1.0, 0.1, 0.0) for label in labels]
        for axis, slider in enumerate(self.sliders):
            _on_slide(slider, partial(moved, axis))

    def fit(self, machine: Machine) -> None:
        for axis, (slider, end) in enumerate(zip(self.sliders, pose_ends(machine), strict=True)):
            end = max(end, _round_up(abs(slider.value)) if slider.value else 0)
            slider.min, slider.max, slider.visible = -end, end, axis in machine.freedoms.axes
            slider.step, slider.precision = 10.0 ** -_decimals(end), max(_decimals(end), 0) + _TYPED_DECIMALS

    def show(self, offsets: Array) -> None:
        for slider, value in zip(self.sliders, offsets.tolist(), strict=True):
            slider.value = round(value, max(slider.precision - _TYPED_DECIMALS, 0)) + 0.0


class RangeControl:
    """Chooses the orientations that the workspace is for. `changed` is called on every input."""

    def __init__(self, gui: viser.GuiApi, changed: Callable[[], None]) -> None:
        self.folder, self.changed = gui.add_folder("Workspace at"), changed
        with self.folder:
            self.kind = gui.add_dropdown("orientations", tuple(_RANGES))
            self.sliders = {
                name: gui.add_slider(f"\u00b1 {name}, deg", 0.0, _RANGE_END, 0.5, _FIRST_RANGE, visible=False)
                for names in _RANGES.values()
                for name in names
            }
        on_input(self.kind, self._chosen)
        for slider in self.sliders.values():
            _on_slide(slider, lambda _: changed())

    def _chosen(self, kind: str) -> None:
        for name, slider in self.sliders.items():
            slider.visible = name in _RANGES[kind]
        self.changed()

    def fit(self, machine: Machine) -> None:
        self.folder.visible = machine.freedoms.can_turn and not machine.restrained

    @property
    def angles(self) -> tuple[float, ...]:
        """In degrees: none, a tilt, or roll, pitch and yaw."""
        return tuple(self.sliders[name].value for name in _RANGES[self.kind.value]) * self.folder.visible


def add_dimension_sliders(gui: viser.GuiApi, design: Design, changed: Callable[[str, float], None]) -> None:
    """`changed` gets a parameter's name and its new value, in the design's units."""
    dimensions = design.dimensions
    largest = max(abs(value) for key, value in dimensions.items() if PARAMETERS[key].kind == "length")
    for key, value in dimensions.items():
        rule = PARAMETERS[key]
        end = max(_HALF_TURN, abs(value))
        if rule.kind != "angle":
            end = _round_up(_ROOM * (abs(value) or _ROOM_OF_ZERO * largest))
        low, high = max(rule.low, -end if rule.kind == "angle" or value < 0 else 0), min(rule.high, end)
        label, step = f"{key.replace('_', ' ')}, {design.unit_of(key)}", 10.0 ** -_decimals(end)
        slider = gui.add_slider(label, float(low), float(high), step, float(value), hint=rule.meaning)
        slider.precision = max(_decimals(end), 0) + _TYPED_DECIMALS
        _on_slide(slider, partial(changed, key))
