"""Upkie's spine, the program that owns the robot's servos and IMU, through the `upkie` package's back end."""

import contextlib
from typing import Any

from ascento_drake.drivers.channel_lock import lock_channel
from ascento_drake.drivers.errors import DeviceError, LostError, import_vendor


class Spine:
    """The spine repeats its last action until it gets another, and answers each with an observation."""

    noisy = True

    def __init__(self, device: str, shm_name: str) -> None:
        """Stops the spine, which clears the servos' faults, and starts it again."""
        backends = import_vendor("upkie.envs.backends", "upkie", extra="upkie")
        self._vendor = import_vendor("upkie.envs.backends.spine", "upkie", extra="upkie")
        errors = import_vendor("upkie.exceptions", "upkie", extra="upkie")
        self._device, self._lock = device, lock_channel(device, "spine", f"/{shm_name.lstrip('/')}")
        try:
            self._vendor.SpineInterface(shm_name, retries=1)  # The back end would wait for it for nine seconds.
            self._backend = backends.SpineBackend(shm_name)
        except (errors.UpkieException, OSError, ValueError) as error:
            self._lock = None
            raise DeviceError(
                device, f"cannot open the spine {shm_name} ({error}). Start it, and check the option 'shm_name'."
            ) from None
        self._open = True
        self._observation = self._ask(self._backend.reset)

    def act(self, action: dict[str, Any]) -> None:
        """Waits for the spine's next cycle."""
        self._observation = self._ask(self._backend.step, action)

    def observe(self) -> dict[str, Any]:
        return self._observation

    def close(self) -> None:
        """Asks the spine to stop the servos, and does not wait."""
        if self._open:
            self._open, self._lock = False, None
            # The back end's own `close` gives up on a spine that is held up, which would then go on with its last
            # action. This request replaces any that is waiting.
            with contextlib.suppress(ValueError):
                self._backend._spine._write_request(self._vendor.Request.kStop)
            del self._backend._spine  # Or else its destructor would try again.

    def _ask(self, request: Any, *arguments: object) -> dict[str, Any]:
        if not self._open:
            raise LostError(self._device, "the link to the spine is closed.")
        try:
            observation = request(*arguments)
            if not isinstance(observation, dict) or not isinstance(observation.get("servo", {}), dict):
                raise TypeError("its answer is no observation")
            return observation
        except Exception as error:  # Bytes that are no observation raise all kinds.
            self.close()
            raise LostError(
                self._device,
                f"the spine has stopped answering ({str(error) or type(error).__name__}). "
                "Its output tells why. The joystick's stop button ends it too.",
            ) from None
