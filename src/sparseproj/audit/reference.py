"""Copy the figures of `figures/full/` that were made as the papers made them to the reference."""

import shutil
from pathlib import Path

from PIL import Image

from sparseproj.jobs.records import Provenance
from sparseproj.jobs.storage import read_as, sha256_of

THUMBNAIL_WIDTH = 900


def update_reference(built: Path, reference: Path) -> list[Path]:
    """Returns the CSVs written. Edited tables, and those on other inputs, are passed over."""
    written = []
    for table in sorted(built.glob("*/figure*.csv")):
        provenance = read_as(Provenance, table.with_suffix(".json"))
        departs = any(result["departures"] for result in provenance["results"].values())
        if departs or provenance["csv_sha256"] != sha256_of(table):
            continue
        target = reference / table.relative_to(built)
        target.parent.mkdir(parents=True, exist_ok=True)
        for suffix in (".csv", ".json"):
            shutil.copyfile(table.with_suffix(suffix), target.with_suffix(suffix))
        with Image.open(table.with_suffix(".png")) as picture:
            small = picture.convert("RGB")
        small.thumbnail((THUMBNAIL_WIDTH, 4 * THUMBNAIL_WIDTH), Image.Resampling.LANCZOS)
        small.quantize(256, Image.Quantize.MAXCOVERAGE).save(
            target.with_suffix(".png"), optimize=True
        )
        written.append(target)
    return written


if __name__ == "__main__":
    print(*update_reference(Path("figures/full"), Path("figures/reference")), sep="\n")
