"""Export every stored measurement as one table."""

from pathlib import Path

from sparseproj.base.messages import say
from sparseproj.base.storage import FORMAT, Record, staged
from sparseproj.errors import InputError
from sparseproj.measure.export import all_measurements
from sparseproj.workflow.jobs.entry import Job, run


def main(job: Job[Record]) -> None:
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
