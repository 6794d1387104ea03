"""The `sparseproj` command: Snakemake on the packaged workflow, in the current folder."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import yaml

from sparseproj.errors import InputError
from sparseproj.workflow.command_line import LISTS_OF_NAMES, NAMES
from sparseproj.workflow.plan.settings import read_yaml


def snakefile() -> Path:
    """Inside the package if it was installed from a wheel, or else at the top of the checkout."""
    packaged = Path(__file__).parent / "pipeline" / "Snakefile"
    return packaged if packaged.exists() else Path(__file__).parents[2] / "Snakefile"


def _values_after(arguments: list[str], *flags: str) -> Iterator[str]:
    is_after = False
    for argument in arguments:
        flag, equals, value = argument.partition("=")
        if equals and flag in flags:
            yield value
        if argument.startswith("-"):
            is_after = argument in flags
        elif is_after:
            yield argument


def config_fault(arguments: list[str]) -> str | None:
    """The right spelling of a `--config` entry that Snakemake would answer with a traceback."""
    for entry in _values_after(arguments, "--config", "-C"):
        key, equals, value = entry.partition("=")
        if not equals:
            return (
                f"--config takes key=value, not '{entry}'. Put targets before --config, and "
                'quotes around a value with spaces: k_ratios="[0.1, 0.5]".'
            )
        if value.lstrip("'\" ").startswith("#"):  # Snakemake finds nothing but a comment
            example = f"[{value}]" if key in LISTS_OF_NAMES else f"./{value}"
            return f'A value must not begin with #. Write {key}="{example}", or use a --configfile.'
        if value.lstrip().startswith(("[", "{")) and key not in NAMES:
            try:
                yaml.load(value, yaml.BaseLoader)
            except yaml.YAMLError:
                return f'{entry} is not valid YAML. Close it, and quote it: k_ratios="[0.1, 0.5]".'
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


def _yaml_fault(arguments: list[str]) -> str | None:
    """What is wrong with a `--configfile`, which Snakemake would answer with a traceback."""
    for name in _values_after(arguments, "--configfile", "--configfiles"):
        from sparseproj.workflow.internals import refusal_of_config  # slow, so only if needed

        if refusal := refusal_of_config(name):
            try:
                Path(name).read_text(encoding="utf-8")
                read_yaml(Path(name))
            except OSError as error:
                return f"Cannot read the config file {name}: {error.strerror}."
            except UnicodeDecodeError:
                return f"Snakemake reads {name} only as UTF-8. Save it so."
            except InputError as error:
                return str(error)
            return f"Snakemake cannot read {name}: {' '.join(str(refusal).split())}"
    return None


def _use_a_writable_cache() -> None:
    """Snakemake needs one, and in containers the home folder is often missing or read-only."""
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(cache, "snakemake")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        # The user's weights and token can still be read where they are.
        for variable, name in (("HF_HOME", "huggingface"), ("TORCH_HOME", "torch")):
            if os.path.isdir(own := os.path.join(cache, name)):
                os.environ.setdefault(variable, own)
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").absolute())
        os.environ.setdefault("MPLCONFIGDIR", f"{os.environ['XDG_CACHE_HOME']}/matplotlib")


def main() -> None:
    if fault := config_fault(sys.argv[1:]) or _yaml_fault(sys.argv[1:]):
        sys.exit(f"Error: {fault}")
    _use_a_writable_cache()
    os.environ["SPARSEPROJ_COMMAND"] = "sparseproj"
    command = [sys.executable, "-m", "snakemake", f"--snakefile={snakefile()}", *sys.argv[1:]]
    os.execv(sys.executable, command)
