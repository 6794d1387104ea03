"""Stop `make`, before it downloads anything, where the pinned packages have no wheels."""

import platform
import sys

PYTHONS = ((3, 11), (3, 12), (3, 13))
SYSTEMS = "Linux (x86-64 or ARM, glibc 2.28 or newer) or macOS 14 or newer on ARM"


def is_at_least(version: str, *least: int) -> bool:
    return tuple(int(part) for part in version.split(".")[:2] if part.isdigit()) >= least


def fault(torch: str) -> str:
    """A line on what is wrong, or nothing."""
    if sys.version_info[:2] not in PYTHONS:
        found = platform.python_version()
        return "sparseproj needs Python 3.11 to 3.13, not " + found + ": make PYTHON=python3.13"
    system, machine = platform.system(), platform.machine()
    if system == "Linux":
        library, version = platform.libc_ver()
        has_glibc = library == "glibc" and is_at_least(version, 2, 28)
        fits = machine in ("x86_64", "aarch64") and has_glibc
    else:
        fits = (system, machine) == ("Darwin", "arm64") and is_at_least(platform.mac_ver()[0], 14)
    if not fits:
        return "sparseproj needs " + SYSTEMS + ", not " + platform.platform() + "."
    return "" if torch in ("default", "cpu") else "TORCH is cpu or default, not " + torch + "."


if __name__ == "__main__":
    sys.exit(fault(sys.argv[1]) or 0)
