"""Snakemake's command line: what it would lose or misread without a word."""

import os
from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import yaml

from sparseproj.base.storage import Record
from sparseproj.errors import InputError

# Settings that name a file, a column, a sheet or a variable. The first five may list several.
LISTS_OF_NAMES = ("label", "ignore", "keep", "families", "codes")
NAMES = (*LISTS_OF_NAMES, "data_dir", "dataset", "labels", "groups", "variable", "sheet")


def require_profile(arguments: list[str], root: Path, has_moved: bool) -> None:
    """Stop if `--workflow-profile` names none: the jobs would run on the login node.

    `has_moved` says that `-d` has changed the folder.
    """
    words = [part for word in arguments for part in word.split("=", 1)]
    for flag, name in pairwise(words):
        if flag.startswith("--workflow-p") and name != "none":
            # Snakemake looks before `-d` changes the folder. PWD still names the one before.
            start = Path(os.environ.get("PWD", ".")) if has_moved else Path.cwd()
            places = (folder / name for folder in (start, start / "profiles", root / "profiles"))
            found = next((place for place in places if place.exists()), None)
            if not found or not (found.is_file() or any(found.glob("*.yaml"))):
                raise InputError(
                    f"There is no workflow profile '{name}'. Use profiles/slurm, or give the "
                    "full path of a folder with your own config.yaml."
                )


def with_names_as_typed(config: Record, entries: Iterable[str], files: Iterable[Path]) -> Record:
    """`config`, with names as the user wrote them. Snakemake turns `1_2` into 12, `1.10` into 1.1,
    and `rater #2` into `rater`. `entries` are those after `--config`, and `files` those after
    `--configfile`."""
    typed: Record = {}
    for path in files:
        with suppress(OSError, yaml.YAMLError, ValueError, TypeError):
            typed |= yaml.load(Path(path).read_bytes(), yaml.BaseLoader)
    converted = (key for key in NAMES if isinstance(config.get(key), int | float | list))
    typed = {key: typed[key] for key in converted if key in typed}
    for key, _, text in (entry.partition("=") for entry in entries):
        if key in NAMES and config.get(key) is not None:
            is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
            name = text[1:-1] if is_quoted else text
            items = _listed_names(name) if key in LISTS_OF_NAMES else None
            typed[key] = name if items is None else items
    return config | typed


def _listed_names(text: str) -> list[str] | None:
    """The items of `[a, b]`, in which `#` starts no comment. None for any other text."""
    stand_in = "\N{OBJECT REPLACEMENT CHARACTER}"
    with suppress(yaml.YAMLError):
        items = yaml.load(text.replace("#", stand_in), yaml.BaseLoader)
        if text.lstrip().startswith("[") and isinstance(items, list):
            return [str(item).replace(stand_in, "#") for item in items]
    return None
