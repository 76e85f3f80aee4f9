"""A stand-in for Upkie's spine, in shared memory of its own. It follows the states and the actions of the real one."""

import math
import random
import struct
import uuid
from multiprocessing.shared_memory import SharedMemory
from unittest import mock

import pytest

from ascento_drake.drivers.emulated.device import Failures

NONE, ACTION, START, STOP, ERROR = range(5)
LIMITS = {"left_hip": 16, "left_knee": 16, "right_hip": 16, "right_knee": 16, "left_wheel": 1.7, "right_wheel": 1.7}
DAMPING = 0.3 / math.tau  # N m s/rad: the least gain of Upkie's set-up.


class StandInSpine:
    """Runs one cycle whenever the package's interface looks at its clock, so nothing depends on scheduling.

    Its robot is held upright. A failure hits the right wheel, or the IMU if `target` says so.
    """

    possible_failures = frozenset({"silence", "motor_fault", "nan", "unplugged", "lost_frame"})

    def __init__(self):
        interface = pytest.importorskip("upkie.envs.backends.spine.spine_interface", reason="needs the extra upkie")
        self._msgpack, self._rng, self._nanoseconds = interface.msgpack, random.Random(0), 0
        self.name = f"/ascento-test-{uuid.uuid4().hex[:12]}"
        self._memory = SharedMemory(self.name[1:], create=True, size=2**16)
        self._patches = [
            mock.patch.object(interface, "perf_counter_ns", self._cycle),
            mock.patch("multiprocessing.resource_tracker.unregister"),  # The memory is this process's own.
            mock.patch("upkie.envs.backends.spine_backend._load_yaml_config", return_value={}),
        ]
        for patch in self._patches:
            patch.start()
        self.started = self.held_up = self.read_only = self.ended = False
        self.failures, self.target, self.garbage, self.absent = Failures(), "right_wheel", b"", ()
        self.commands, self.velocity, self._faulted = {}, 0.0, False
        # Upright, the IMU is half a turn about y from the world, whose z points down for a pi3hat.
        self.imu = {"orientation": [0, 0, 0, 1.0], "raw_linear_acceleration": [0, 0, -9.81]}
        self._observation = {"servo": {}}

    def close(self):
        for patch in self._patches:
            patch.stop()
        self._memory.close()
        self._memory.unlink()

    def inject(self, failure):
        self.failures.add(failure)
        self._faulted |= failure == "motor_fault"
        if failure == "unplugged":  # As after the joystick's stop button.
            self.ended, self.commands = True, {}

    def restore(self):
        self.failures.clear()

    def torques(self):
        """In the order of the robot's motors. The real spine leaves the feedforward torque out, too."""
        found = dict.fromkeys(LIMITS, 0.0)
        for name, command in self.commands.items():
            wanted = DAMPING * command["kd_scale"] * (command["velocity"] - self.velocity)
            found[name] = max(-command["maximum_torque"], min(command["maximum_torque"], wanted))
        found["right_wheel"] *= not self._faulted
        return list(found.values())

    def switched_on(self):
        return [torque != 0.0 for torque in self.torques()]

    def run_on(self):
        self.held_up = False
        self._cycle()

    def _cycle(self):
        self._nanoseconds += 10**6
        request, size = struct.unpack_from("=II", self._memory.buf)
        if request in (NONE, ERROR) or self.held_up or self.ended:
            return self._nanoseconds
        answer = ERROR if request == ACTION and not self.started else NONE
        if request == STOP:
            self.started, self.commands, self._faulted = False, {}, "motor_fault" in self.failures
        elif answer == NONE:
            self.started = True
            data = self._msgpack.unpackb(bytes(self._memory.buf[8 : 8 + size]))
            observation = self.garbage or self._msgpack.packb(self._observe())
            self._memory.buf[4 : 8 + len(observation)] = struct.pack("=I", len(observation)) + observation
            if request == ACTION:
                self._obey(data["servo"])
        struct.pack_into("=I", self._memory.buf, 0, answer)
        return self._nanoseconds

    def _obey(self, servos):
        if any(not 0 <= servos[name]["maximum_torque"] <= most for name, most in LIMITS.items()):
            self.ended, self.commands = True, {}
        elif not self.read_only:
            deaf = {self.target: None} if "silence" in self.failures else {}
            self.commands |= {name: servos[name] for name in LIMITS if name not in deaf}

    def _observe(self):
        """A device that does not answer keeps its last values."""
        silent = self.failures.spend("lost_frame") or "silence" in self.failures
        spoiled = {self.target: math.nan} if "nan" in self.failures else {}
        for name, torque in zip(LIMITS, self.torques(), strict=True):
            if name not in self.absent and not (silent and name == self.target):
                faulted = self._faulted and name == "right_wheel"
                self._observation["servo"][name] = {
                    "position": spoiled.get(name, 0.0),
                    "velocity": self.velocity,
                    "torque": torque + self._rng.gauss(0.0, 0.01),
                    "mode": 1 if faulted else 10 if self.commands else 0,
                    "fault": 38 if faulted else 102,  # 102 only says that the torque limit is active.
                    "temperature": 30.0,
                    "voltage": 18.0,
                }
        if not (silent and self.target == "imu"):
            rate = [spoiled.get("imu", self._rng.gauss(0.0, 0.001)), 0.0, 0.0]
            self._observation["imu"] = self.imu | {"angular_velocity": rate, "linear_acceleration": [0.0] * 3}
        return self._observation
