"""Where each source will come from in this run, and which cannot be had."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from sparseproj.base.storage import Record
from sparseproj.errors import InputError, unknown
from sparseproj.inputs.sources import ledger
from sparseproj.inputs.sources.caches import cached_snapshots, hub_file
from sparseproj.inputs.sources.copies import checksum, find_copy, find_files, marks_of
from sparseproj.inputs.sources.ledger import DOWNLOADS, noted_download
from sparseproj.inputs.sources.records import Address, DownloadParams, Source
from sparseproj.inputs.weight_files import Choice, choose_weights, weights_survey

# The suffix of a network's source in the demo, which asks only the hub and accepts a refusal.
FOR_DEMO = "_for_demo"


def usable_path(text: str) -> Path:
    """The path in its one absolute spelling, so that another spelling is not taken for a change."""
    path = Path(text).expanduser().absolute()
    path = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
    near = path.relative_to(Path.cwd()) if Path.cwd() in path.parents else path
    return path if str(near).startswith("-") else near


class Supply:
    """The registry of `sources`, seen from this machine. The other arguments are settings."""

    def __init__(
        self, sources: dict[str, Source], overrides: Record, data_dir: str | None, offline: bool
    ) -> None:
        self.sources, self._overrides, self._offline = sources, overrides, offline
        self._orders: dict[str, DownloadParams] = {}
        self._networks: dict[str, tuple[str, Any]] = {}
        self._choices: dict[str, Choice] = {}
        self.checksums, self.roots = cache(self._checksums), [DOWNLOADS]
        if data_dir:
            self.roots.insert(0, usable_path(data_dir))
            if not self.roots[0].is_dir():
                raise InputError(f"Config: data_dir = '{data_dir}' is not a folder.")

    def check_overrides(self) -> None:
        names = [n for key, source in self.sources.items() for n in (key, *source["files"])]
        for name in self._overrides.keys() - set(names):
            raise unknown("entry of `sources`", name, names)

    def add_own(self, name: str, paths: list[Path]) -> None:
        """Register the user's own files as a source. A new date alone does not change them."""
        try:
            stamp = " ".join(map(checksum, paths))
        except OSError as error:
            raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error
        self._orders[name] = DownloadParams(
            own=list(map(str, paths)), stamp=stamp, fetch={}, published=[]
        )

    def need_layers(self, architecture: str, layer: Any) -> None:
        """Say that any file will do for a network if it holds the tensors up to `layer`."""
        self._networks[identifier(architecture)] = architecture, layer

    def order(self, name: str) -> DownloadParams:
        """The user's `own` files of a source, those to `fetch`, and the `published` checksums."""
        if name not in self._orders and name.endswith(FOR_DEMO):
            self._orders[name] = self._demos_order(name.removesuffix(FOR_DEMO))
        if name not in self._orders:
            source = self.sources[name]
            own, absent = self._own_files(name)
            listed = [mirror for mirrors in source["files"].values() for mirror in mirrors]
            published = {mirror["sha256"] for mirror in listed if "sha256" in mirror}
            vouched = self._choices[name].checksums if name in self._choices else []
            self._orders[name] = DownloadParams(
                own=[str(path) for path in own],
                stamp=marks_of(own),
                fetch={file: self._mirrors(name, file) for file in absent},
                published=sorted({*published, *vouched, *source.get("also_published", [])}),
            )
            if name in self._networks and not published:
                self._orders[name]["origin"] = listed[0]["url"]
        return self._orders[name]

    def _demos_order(self, name: str) -> DownloadParams:
        order, source = self.order(name), self.sources[name]
        self.sources[name + FOR_DEMO] = source
        self._networks[name + FOR_DEMO] = self._networks[name]
        self._choices[name + FOR_DEMO] = self._choices[name]
        if self.has_pretrained(name):
            return order

        def may_ask(file: str, mirror: Address) -> bool:
            is_asked_for = self._override(name, file)["url"] or noted_download(DOWNLOADS / file)
            return bool(is_asked_for or (source.get("in_demo") and hub_file(mirror["url"])))

        fetch = {f: [m for m in self._mirrors(name, f) if may_ask(f, m)] for f in source["files"]}
        return order | {"own": [], "stamp": "", "fetch": fetch}

    def demos_weights(self, name: str) -> str | None:
        """The source of a network's pretrained weights for the demo; None if there can be none."""
        source = name + FOR_DEMO
        if ledger.OUTAGE.exists() and not self.is_at_hand(source):
            return None
        is_refused = ledger.was_refused(source, self.order(source))
        return None if is_refused or self.lacking(source) else source

    def is_at_hand(self, name: str) -> bool:
        return self.checksums(name) is not None

    def is_redirected(self, name: str) -> bool:
        return bool({name, *self.sources[name]["files"]} & self._overrides.keys())

    def _checksums(self, name: str) -> set[str] | None:
        """The checksums of a source's files, or None if not all are at hand."""
        order = self.order(name)
        notes = [
            ledger.accepted_download(DOWNLOADS / file, own) for file, own in order["fetch"].items()
        ]
        found = (checksum(Path(path)) for path in order["own"])
        return {*found, *(note["sha256"] for note in notes if note)} if all(notes) else None

    def tensors_sha256(self, name: str) -> str | None:
        """The hash of the tensors that a network would use, if its file is at hand."""
        if self.checksums(name) is None:
            return None
        order = self.order(name)
        (path,) = [*map(Path, order["own"]), *(DOWNLOADS / file for file in order["fetch"])]
        return weights_survey(path, *self._networks[name])["tensors_sha256"]

    def has_pretrained(self, name: str) -> bool:
        """Whether the user's file for a network is known to be pretrained."""
        return bool(self.order(name)["own"]) and self._choices[name].is_pretrained

    def has_own_checksum(self, name: str) -> bool:
        """Whether the setting `sources` asks for other bytes than the published ones."""
        overrides = (self._override(name, file) for file in self.sources[name]["files"])
        return any(override["sha256"] for override in overrides)

    def megabytes_to_fetch(self, name: str) -> float:
        absent = [f for f in self.order(name)["fetch"] if not noted_download(DOWNLOADS / f)]
        source = self.sources[name] if absent else None
        return source["megabytes"] * len(absent) / len(source["files"]) if source else 0

    def _own_files(self, name: str) -> tuple[list[Path], list[str]]:
        """The user's copy of a source, and the published files that it leaves to be fetched."""
        source = self.sources[name]
        if name in self._networks:
            architecture, layer = self._networks[name]
            choice = choose_weights(architecture, layer, source, self.roots, self._offline)
            self._choices[name] = choice
            return ([choice.path], []) if choice.path else ([], list(source["files"]))
        roots = list(self.roots)
        if not all(noted_download(DOWNLOADS / file) for file in source["files"]):
            for repository in source.get("hub_datasets", []):
                roots += cached_snapshots("dataset", repository)
        copy = {path.name: path for path in find_copy(source, roots)}
        rest = source["files"].keys() - copy.keys()
        # If the user has only some of the published files, fetch the rest where that is possible.
        is_part = copy.keys() < source["files"].keys() and (
            not self._offline or any(noted_download(DOWNLOADS / file) for file in rest)
        )
        if copy and not is_part:
            return list(copy.values()), []
        copy |= {f: path for f in rest for path in find_files(re.escape(f), self.roots)[:1]}
        files = source["files"]
        return [copy[f] for f in files if f in copy], [f for f in files if f not in copy]

    def lacking(self, name: str) -> str | None:
        """What to get, from where, and where to put it; None if the run can get it itself.

        Reports show this line, so it has neither an address nor a path of the user's.
        """
        absent = {
            file: mirrors
            for file, mirrors in self.order(name)["fetch"].items()
            if not noted_download(DOWNLOADS / file) and (self._offline or not mirrors)
        }
        if not absent:
            return None
        source, files = self.sources[name], list(absent)
        what = ", ".join(files) if len(files) <= 4 else f"{files[0]} and {len(files) - 1} more"
        where = next((m["url"] for m in absent[files[0]]), source.get("by_hand", ""))
        if self._override(name, files[0])["url"]:
            where = "your address under `sources`"
        elif where.startswith("pip:"):
            where = f"`pip download --no-deps {where.removeprefix('pip:')}`"
        elif len(files) > 1:
            where = where.removesuffix(files[0])
        elif name in self._networks and hub_file(where):  # its name there says nothing
            what = f"{where.rpartition('/')[2]}, as {name.removesuffix(FOR_DEMO)}.safetensors,"
        way_out = ", or drop offline=True" if absent[files[0]] else ""
        return f"{source['title']}: get {what} from {where}; put in data/ or data_dir{way_out}."

    def passed_over(self, name: str) -> list[str]:
        """Why no file at hand serves as a network's weights, a sentence for each."""
        choice = None if self.order(name)["own"] else self._choices.get(name)
        return choice.passed_over if choice else []

    def _override(self, name: str, file: str) -> Record:
        given = self._overrides.get(file) or self._overrides.get(name.removesuffix(FOR_DEMO))
        return given or {"url": [], "sha256": None}

    def _mirrors(self, name: str, file: str) -> list[Address]:
        """An address that ends in a slash is a folder that holds the file."""
        override, listed = self._override(name, file), self.sources[name]["files"][file]
        published = sorted({mirror["sha256"] for mirror in listed if "sha256" in mirror})
        mirrors = [(url, published) for url in override["url"]] or [
            (mirror["url"], [mirror["sha256"]] if "sha256" in mirror else [])
            for mirror in listed
            if "url" in mirror
        ]
        return [
            {
                "url": url + file if url.endswith("/") else url,
                "checksums": [override["sha256"]] if override["sha256"] else checksums,
            }
            for url, checksums in mirrors
        ]


def identifier(name: str) -> str:
    """A network's name as it stands in paths and targets."""
    return re.sub(r"\W", "_", name)
