"""The `sparseproj` command: Snakemake on the packaged workflow, in the current folder."""

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path


def snakefile() -> Path:
    """Inside the package if it was installed from a wheel, or else at the top of the checkout."""
    packaged = Path(__file__).parent / "pipeline" / "Snakefile"
    return packaged if packaged.exists() else Path(__file__).parents[2] / "Snakefile"


def _config_entries(arguments: list[str]) -> Iterator[str]:
    is_config = False
    for argument in arguments:
        if argument.startswith("--config="):
            yield argument.removeprefix("--config=")
        if argument.startswith("-"):
            is_config = argument in ("--config", "-C")
        elif is_config:
            yield argument


def config_fault(arguments: list[str]) -> str | None:
    """The right spelling of a `--config` entry that Snakemake would answer with a traceback."""
    for entry in _config_entries(arguments):
        key, equals, value = entry.partition("=")
        if not equals:
            return (
                f"--config takes key=value, not '{entry}'. Put targets before --config, and "
                'quotes around a value with spaces: k_ratios="[0.1, 0.5]".'
            )
        if re.fullmatch(r"[a-zA-Z_][\w-]*\w", key):
            continue
        outer, *inner = filter(None, re.split(r"[.\[\]]", key)) if key.strip(".[]") else [key]
        if not inner:
            return f"Unknown config key '{key}'. See {snakefile().with_name('config.yaml')}."
        if outer == "sources" and len(inner) > 2:  # the name of a file has dots of its own
            inner = [".".join(inner[:-1]), inner[-1]]
        for name in reversed(inner):
            value = f"{{{name}: {value}}}"
        return f'--config takes no nested keys. Write {entry} as {outer}="{value}".'
    return None


def main() -> None:
    """Become Snakemake, with every argument passed on."""
    if fault := config_fault(sys.argv[1:]):
        sys.exit(f"Error: {fault}")
    os.environ["SPARSEPROJ_COMMAND"] = "sparseproj"
    command = [sys.executable, "-m", "snakemake", f"--snakefile={snakefile()}", *sys.argv[1:]]
    os.execv(sys.executable, command)
