"""Says so if Drake has no package for this computer and this Python, which pip would explain far less clearly.

It runs before anything is installed, and on Pythons that are too old for the rest.
"""

import platform
import re
import sys


def numbers(version):
    return tuple(int(number) for number in re.findall(r"\d+", version)[:2])


def obstacle(system, machine, python, system_version):
    """Why it cannot run, or None. `system_version` is that of macOS or of glibc, and empty if it is unknown."""
    if system == "Linux" and machine in ("x86_64", "aarch64"):
        if system_version and system_version < (2, 34):
            return "Drake needs glibc 2.34 or later, as in Ubuntu 22.04 and Debian 12. Upgrade the system."
        where, least = ("On 64-bit ARM, Drake", (3, 12)) if machine == "aarch64" else ("It", (3, 11))
    elif system == "Darwin" and machine == "arm64":
        if (11,) <= system_version < (15,):  # Some Pythons report 10.16 for every later version.
            return "Drake needs macOS 15 or later. Upgrade the system."
        where, least = "On this macOS, Drake", (3, 12) if system_version >= (26,) else (3, 13)
    else:
        return f"Drake has no package for {system} on {machine}. Use 64-bit Linux, or a Mac with Apple silicon."
    if python < least:
        wanted, present = ("{}.{}".format(*version) for version in (least, python))
        return (
            f"{where} needs Python {wanted} or later, and this is {present}. Install one, such as with "
            f"`uv python install {wanted}`, and run: make sim PYTHON=python{wanted}"
        )
    return None


def main():
    system, machine = platform.system(), platform.machine()
    if sys.maxsize < 2**32:  # A 32-bit Raspberry Pi OS can have a 64-bit kernel.
        machine = "a 32-bit system"
    version = platform.mac_ver()[0] if system == "Darwin" else platform.libc_ver()[1]
    problem = obstacle(system, machine, numbers(platform.python_version()), numbers(version))
    return problem and f"ascento-drake cannot be installed here. {problem}"


if __name__ == "__main__":
    sys.exit(main())
