"""Choosing, among the files at hand, the weights for a network."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sparseproj import __version__
from sparseproj.base.checksums import remembered
from sparseproj.inputs.features.records import WeightsSurvey
from sparseproj.inputs.sources import caches
from sparseproj.inputs.sources.copies import checksum, find_files
from sparseproj.inputs.sources.ledger import DOWNLOADS, noted_download
from sparseproj.inputs.sources.records import Source

# Other files may share the name's start. If they are no state dicts, that is not worth a word.
WEIGHT_SUFFIXES = (".pth", ".pt", ".bin", ".ckpt", ".safetensors", ".whl")
READER = 4  # raise it when more files can be read, so that they are looked at again


@dataclass
class Choice:
    """`path` is None if the published file is to be used, from an earlier download or a new one."""

    path: Path | None = None
    is_pretrained: bool = False
    passed_over: list[str] = field(default_factory=list)  # a sentence on each file
    checksums: list[str] = field(default_factory=list)  # known to be the publisher's


def choose_weights(
    architecture: str, layer: Any, source: Source, roots: list[Path], offline: bool
) -> Choice:
    """A user's file under the published name; else pretrained weights; else any that fit.

    Whatever lies in a cache was put there for other work. So unless it is known to be pretrained,
    it is taken only where nothing can be downloaded.
    """
    ((published, mirrors),) = source["files"].items()
    from_hub = [path for mirror in mirrors for path in caches.hub_copies(mirror["url"])]
    choice = Choice(checksums=[m["sha256"] for m in mirrors if "sha256" in m])
    # Where we know no checksum, the hub's own will do.
    choice.checksums = choice.checksums or [
        checksum(p) for p in from_hub if caches.is_as_delivered(p)
    ]
    pattern = source.get("file_names", re.escape(architecture.removeprefix("timm/")) + ".*")
    own = find_files(pattern, roots)
    cached = find_files(pattern, [caches.torch_checkpoints()]) + from_hub
    for file in filter(None, (caches.hub_file(mirror["url"]) for mirror in mirrors)):
        # As `git clone` or `hf download --local-dir` leaves a repository.
        folders = [root / file.repository.partition("/")[2] for root in roots]
        own += find_files(re.escape(file.name), folders)

    def fits(path: Path) -> bool:
        survey = weights_survey(path, architecture, layer)
        if survey["fault"] and path.suffix.lower() in WEIGHT_SUFFIXES:
            remedy = f"; {survey['remedy']} does without it" if survey["remedy"] else ""
            if (line := f"{path} {survey['fault']}{remedy}.") not in choice.passed_over:
                choice.passed_over.append(line)
        return not survey["fault"]

    def is_pretrained(path: Path) -> bool:
        if checksum(path).startswith(tuple(choice.checksums)):
            return True
        known = source.get("pretrained_tensors", [])
        return fits(path) and weights_survey(path, architecture, layer)["tensors_sha256"] in known

    named = (path for path in own if path.name.lower() == published.lower())
    choice.path = next((path for path in named if is_pretrained(path) or fits(path)), None)
    if not choice.path and not noted_download(DOWNLOADS / published):
        others = own + cached if offline else own
        pretrained = next(filter(is_pretrained, own + cached), None)
        choice.path = pretrained or next(filter(fits, others), None)
    choice.is_pretrained = choice.path is not None and is_pretrained(choice.path)
    return choice


def weights_survey(path: Path, architecture: str, layer: Any) -> WeightsSurvey:
    """What a file holds for a network. Only the first look at it loads torch."""

    def look() -> WeightsSurvey:
        from sparseproj.inputs.features.surveys import survey_weights

        return survey_weights(path, architecture, layer)

    key = [__version__, READER, checksum(path), architecture, layer]
    return remembered("weights", key, look)
