"""Export every stored measurement as one table."""

from pathlib import Path

from sparseproj.errors import InputError
from sparseproj.jobs.entry import Job, run, say
from sparseproj.jobs.storage import FORMAT, staged
from sparseproj.report._export import all_measurements
from sparseproj.report._records import ExportParams


def main(job: Job[ExportParams]) -> None:
    results = Path(job.params["results"])
    published = Path(job.options["published"]) if job.params["from_published"] else None
    table = all_measurements(results, published)
    if table.empty:
        raise InputError(
            f"{results}/ holds no measurements. Build a figure first, as in `snakemake figure1 "
            "measurements`, or export ours with `--config from_published=True`."
        )
    table.attrs["format"] = FORMAT
    with staged(path := results / "measurements.parquet") as draft:
        table.to_parquet(draft, index=False)
    say(f"{len(table):,} measurements of {table['experiment'].nunique()} experiments: {path}")


if __name__ == "__main__":
    run(main)
