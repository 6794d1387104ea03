"""Changing the published folder and the project's README: wholly, or not at all."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from sparseproj.base.storage import remove, sync


@contextmanager
def draft_of(reference: Path) -> Iterator[Path]:
    """A copy to work on, with the README in its place two folders up.

    Both replace the real ones if the block succeeds, by three renames. Should the process be killed
    between those, the next call puts the folder back.
    """
    reference = reference.resolve()
    top = reference.with_name(f".{reference.name}.draft")
    draft, earlier = top / "figures" / reference.name, top / "earlier"
    readme = reference.parents[1] / "README.md"

    def tidy() -> None:
        if earlier.exists() and not reference.exists():
            earlier.rename(reference)
        remove(top)

    reference.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(reference.with_name(f".{reference.name}.lock")):
        tidy()
        try:
            reference.mkdir(exist_ok=True)
            shutil.copytree(reference, draft)
            if readme.exists():
                shutil.copy2(readme, top)
            yield draft
            sync(top)
            reference.rename(earlier)
            draft.rename(reference)
            if readme.exists():
                shutil.move(top / readme.name, readme)
        finally:
            tidy()
