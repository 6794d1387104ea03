"""Images sorted into `<split>/<class>/` folders, the layout that several sets share."""

from pathlib import PurePosixPath

from sparseproj.datasets.archives import Entry
from sparseproj.datasets.dataset import Dataset, labelled
from sparseproj.datasets.images import ImageStore, Location, is_image


class Collection:
    """Gathers labelled images in any order."""

    def __init__(self, store: ImageStore) -> None:
        self._store = store
        self.locations: list[Location] = []
        self.classes: list[str] = []
        self._is_test: list[bool] = []
        self._names: list[str] = []

    def add(self, entry: Entry, label: str, is_test: bool = False) -> None:
        """Keep one image."""
        self.add_kept(self._store.keep(entry), entry.name.name, label, is_test)

    def add_kept(self, location: Location, name: str, label: str, is_test: bool) -> None:
        """Take in an image that the store has kept already."""
        self.locations.append(location)
        self.classes.append(label)
        self._is_test.append(is_test)
        self._names.append(name)

    def add_if_in_split(self, entry: Entry, test_folders: tuple[str, ...]) -> None:
        """Keep an image at `train/<class>/`, or at the same depth in one of `test_folders`."""
        split = split_folder(entry.name)
        if is_image(entry.name) and split in ("train", *test_folders):
            self.add(entry, entry.name.parent.name, split != "train")

    def dataset(self) -> Dataset:
        """The images, sorted by split, class and file name."""
        return labelled(self._store.index(self.locations), self.classes, self._is_test, self._names)


def split_folder(name: PurePosixPath) -> str:
    """The name of the folder above the class folder; `train.tar` counts as `train`."""
    return name.parent.parent.name.lower().partition(".")[0]
