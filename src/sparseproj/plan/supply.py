"""Where each source will come from in this run, and which cannot be had."""

from pathlib import Path

from sparseproj.acquire.ledger import DOWNLOADS, noted_download
from sparseproj.acquire.locate import find_copy, find_file, stamp
from sparseproj.errors import InputError
from sparseproj.jobs.storage import Record
from sparseproj.plan.settings import Settings, SourceOverride, read_yaml, unknown


def usable_path(text: str) -> Path:
    """One spelling for each place, so that another does not look like a change."""
    path = Path(text).expanduser().absolute()
    path = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
    inside = path.is_relative_to(Path.cwd()) and not str(path.relative_to(Path.cwd())).startswith(
        "-"
    )
    return path.relative_to(Path.cwd()) if inside and path != Path.cwd() else path


class Supply:
    """The source registry, seen from this machine."""

    def __init__(self, registry: Path, settings: Settings) -> None:
        self._sources, self._settings = read_yaml(registry), settings
        self._orders: dict[str, Record] = {}
        self.roots = [DOWNLOADS]
        if settings.data_dir:
            self.roots.insert(0, usable_path(settings.data_dir))
            if not self.roots[0].is_dir():
                raise InputError(f"Config: data_dir = '{settings.data_dir}' is not a folder.")
        names = [n for key, source in self._sources.items() for n in (key, *source["files"])]
        for name in settings.sources.keys() - set(names):
            raise unknown("entry of `sources`", name, names)

    def add_own(self, name: str, path: Path) -> None:
        """Register the user's own data as a source."""
        self._orders[name] = {
            "own": [str(path)],
            "stamp": stamp([path]),
            "fetch": {},
            "published": [],
        }

    def order(self, name: str) -> Record:
        """The user's `own` files of a source, those to `fetch`, and the `published` checksums."""
        if name not in self._orders:
            source, fetch = self._sources[name], {}
            own = find_copy(source, self.roots)
            for file in [] if own else source["files"]:
                if path := find_file(file, self.roots):
                    own.append(path)
                else:
                    fetch[file] = self._mirrors(name, file)
            listed = [mirror for mirrors in source["files"].values() for mirror in mirrors]
            published = {m["sha256"] for m in listed if "sha256" in m}
            self._orders[name] = {
                "own": [str(path) for path in own],
                "stamp": stamp(own),
                "fetch": fetch,
                "published": sorted(published | set(source.get("also_published", []))),
            }
        return self._orders[name]

    def lacking(self, name: str) -> str | None:
        """What to get, from where, and where to put it; None if the run can get it itself."""
        absent = {
            file: mirrors
            for file, mirrors in self.order(name)["fetch"].items()
            if not noted_download(DOWNLOADS / file) and (self._settings.offline or not mirrors)
        }
        if not absent:
            return None
        source, files = self._sources[name], list(absent)
        what = ", ".join(files) if len(files) <= 4 else f"{files[0]} and {len(files) - 1} more"
        where = next((m["url"] for m in absent[files[0]]), source.get("by_hand"))
        if where.startswith("pip:"):
            where = f"`pip download --no-deps {where.removeprefix('pip:')}`"
        elif len(files) > 1:
            where = where.removesuffix(files[0])
        way_out = ", or drop offline=True" if absent[files[0]] else ""
        return f"{source['title']}: get {what} from {where}; put in data/ or data_dir{way_out}."

    def _mirrors(self, name: str, file: str) -> list[Record]:
        """An address that ends in a slash is a folder that holds the file."""
        overrides, listed = self._settings.sources, self._sources[name]["files"][file]
        override = overrides.get(file) or overrides.get(name) or SourceOverride()
        published = sorted({mirror["sha256"] for mirror in listed if "sha256" in mirror})
        mirrors = [(url, published) for url in override.url] or [
            (mirror["url"], [mirror["sha256"]] if "sha256" in mirror else [])
            for mirror in listed
            if "url" in mirror
        ]
        return [
            {
                "url": url + file if url.endswith("/") else url,
                "checksums": [override.sha256] if override.sha256 else checksums,
            }
            for url, checksums in mirrors
        ]
