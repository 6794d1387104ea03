"""Networks that the settings name, beyond those that are built in."""

from sparseproj import __version__
from sparseproj.acquire.registry import Listed, Source
from sparseproj.jobs.records import NetworkSurvey
from sparseproj.jobs.storage import remembered
from sparseproj.plan.extractors import Extractor, extractors, identifier, network
from sparseproj.plan.settings import Settings
from sparseproj.plan.supply import Supply


def named_extractors(settings: Settings, supply: Supply) -> dict[str, Extractor]:
    """The built-in extractors and the networks that the settings name, with their sources."""
    known = extractors(settings)
    for name in {*settings.networks.values(), settings.extractor} - set(known):
        survey = _survey(name)
        known[name] = network(name, name, None, survey["n"], survey["gigaflops"])
        mirror = Listed(url=survey["url"])
        if survey["sha256"]:
            mirror["sha256"] = survey["sha256"]
        files = {survey["file"]: [mirror]}
        source = Source(title=f"{name} weights", megabytes=survey["megabytes"], files=files)
        supply.add_source(identifier(name), source)
    for extractor in known.values():
        if extractor.architecture:
            supply.need_layers(extractor.architecture, extractor.settings["layer"])
    return known


def _survey(name: str) -> NetworkSurvey:
    def look() -> NetworkSurvey:
        from sparseproj.features.surveys import survey_network  # loads torch

        return survey_network(name)

    return remembered("network", [__version__, name], look)
