"""The user's settings as a report shows them to others: without any path or address."""

import shlex
from pathlib import Path

from sparseproj.jobs.storage import Record
from sparseproj.plan.settings import Settings

# They choose a target, or serve `explore` alone.
_IRRELEVANT = ("paper", "dataset", "labels", "groups")


def config_to_share(given: Record, settings: Settings) -> str:
    """What follows the target in the command that rebuilds a figure."""
    words = [f"{key}={value}" for key, value in _shareable(given, settings).items()]
    return f" --config {shlex.join(words)}" if words else ""


def _shareable(given: Record, settings: Settings) -> Record:
    # Any address gives the published bytes. Only one that is to give others matters to a reader.
    others = {name: one.sha256 for name, one in settings.sources.items() if one.sha256}
    in_their_place = {
        "data_dir": "FOLDER" if settings.data_dir else None,
        "families": [Path(file).name for file in settings.families],
        "sources": {name: {"url": "ADDRESS", "sha256": others[name]} for name in others},
        **dict.fromkeys(_IRRELEVANT),
    }
    if isinstance(given.get("demo"), dict):
        in_their_place["demo"] = _shareable(given["demo"], settings)
    return {
        key: in_their_place.get(key, value)
        for key, value in given.items()
        if in_their_place.get(key, True)
    }
