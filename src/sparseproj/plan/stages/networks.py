"""The networks beyond those that are built in, and the sources of all networks' weights."""

from dataclasses import replace

from sparseproj import __version__
from sparseproj.acquire.registry import Listed, Source
from sparseproj.features._records import NetworkSurvey
from sparseproj.jobs.storage import remembered
from sparseproj.plan.inputs.supply import Supply
from sparseproj.plan.settings import Settings
from sparseproj.plan.stages._open_weights import architectures
from sparseproj.plan.stages.extractors import (
    OTHER_RELU,
    Extractor,
    extractors,
    identifier,
    network,
)


def named_extractors(settings: Settings, supply: Supply) -> dict[str, Extractor]:
    """The built-in extractors and the networks that the settings name, with their sources."""
    known = extractors(settings)
    for name in {*settings.networks.values(), settings.extractor} - set(known):
        survey = _survey(name)
        known[name] = network(name, name, None, survey["n"], survey["gigaflops"])
        mirror = Listed(url=survey["url"])
        if survey["sha256"]:
            mirror["sha256"] = survey["sha256"]
        files, megabytes = {survey["file"]: [mirror]}, survey["megabytes"]
        source = Source(title=f"{name} weights", megabytes=megabytes, files=files, in_demo=True)
        supply.add_source(identifier(name), source)
    for name, extractor in known.items():
        if extractor.architecture:
            if settings.precision != "float32":
                changed = extractor.settings | {"precision": settings.precision}
                known[name] = replace(extractor, settings=changed)
            for architecture in architectures(name.removesuffix(OTHER_RELU), settings):
                supply.need_layers(architecture, extractor.settings["layer"])
    return known


def _survey(name: str) -> NetworkSurvey:
    def look() -> NetworkSurvey:
        from sparseproj.features.surveys import survey_network  # loads torch

        return survey_network(name)

    return remembered("network", [__version__, name], look)
