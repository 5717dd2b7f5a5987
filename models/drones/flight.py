"""One trial of the drones, from the start to the last frame."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flockopt.models.drones.control import Control, command, read_control
from flockopt.models.drones.realism import (
    Realism,
    arrive,
    broadcast,
    drift_errors,
    read_realism,
    step,
)
from flockopt.models.drones.rows import POSITION, ROWS, STATE_ROWS, VELOCITY
from flockopt.models.drones.start import start_state
from flockopt.models.drones.timetable import read_timetable
from flockopt.models.jit import borrowed, helper, kernel
from flockopt.models.lanes import WIDTH, padded
from flockopt.models.normal import Streams, new_streams
from flockopt.models.parameters import Values
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import PIECE, Reals, Trajectory
from flockopt.models.vectors import Rows


class _Fleet(NamedTuple):
    drones: int
    rows: Rows
    #: The states of the latest refreshes, from the present to the one that is being heard.
    history: Rows
    distances: Rows
    streams: Streams
    control: Control
    realism: Realism
    steps_per_refresh: int


def fly(values: Values, seed: int) -> Iterator[Trajectory]:
    timetable = read_timetable(values)
    fleet = _launch(values, seed)
    done = 0  # Refreshes.
    while done < timetable.settle:
        # In short calls, since a kernel cannot be interrupted.
        refreshes = min(timetable.settle - done, max(1, PIECE // fleet.drones))
        _frames(fleet, done, refreshes, 1)
        done += refreshes

    frames_per_piece = max(1, PIECE // fleet.drones)
    for first in range(0, timetable.frames, frames_per_piece):
        frames = min(frames_per_piece, timetable.frames - first)
        positions, velocities = _frames(fleet, done, timetable.per_frame, frames)
        refreshes_by_frame = done + timetable.per_frame * np.arange(1, frames + 1)
        times = refreshes_by_frame * timetable.steps_per_refresh / values["steps_per_second"]
        done += frames * timetable.per_frame
        yield Trajectory(times, positions, velocities)


def _launch(values: Values, seed: int) -> _Fleet:
    timetable, random, drones = read_timetable(values), trial_random(seed), values["birds"]
    rows = np.zeros((ROWS, padded(drones)), np.float32)
    state = rows[POSITION : POSITION + STATE_ROWS]
    state[:, :drones] = start_state(values, random)
    return _Fleet(
        drones=drones,
        rows=rows,
        history=np.tile(state, (timetable.delay + 1, 1)),
        distances=np.empty((drones, WIDTH), np.float32),
        streams=new_streams(random, drones),
        control=read_control(values),
        realism=read_realism(values),
        steps_per_refresh=timetable.steps_per_refresh,
    )


def _frames(fleet: _Fleet, done: int, per_frame: int, frames: int) -> tuple[Reals, Reals]:
    positions, velocities = np.empty((2, frames, fleet.drones, 2))
    _advance(fleet, done, per_frame, positions, velocities)
    return positions, velocities


@kernel
def _advance(fleet: _Fleet, done: int, per_frame: int, positions: Reals, velocities: Reals) -> None:
    fleet = borrowed(fleet)
    for frame in range(len(positions)):
        for refresh in range(done + frame * per_frame, done + (frame + 1) * per_frame):
            _fly_to_next_refresh(fleet, refresh)
        for drone in range(fleet.drones):
            for axis in range(2):
                positions[frame, drone, axis] = fleet.rows[POSITION + axis, drone]
                velocities[frame, drone, axis] = fleet.rows[VELOCITY + axis, drone]


@helper
def _fly_to_next_refresh(fleet: _Fleet, refresh: int) -> None:
    rows, drones = fleet.rows, fleet.drones
    for first in range(0, drones, WIDTH):
        drift_errors(rows, first, fleet.streams, fleet.realism)
        broadcast(rows, first, fleet.history, refresh)
    for first in range(0, drones, WIDTH):
        command(rows, first, fleet.distances, fleet.control)
    for _ in range(fleet.steps_per_refresh):
        for first in range(0, drones, WIDTH):
            step(rows, first, fleet.streams, fleet.realism)
    for first in range(0, drones, WIDTH):
        arrive(rows, first)
