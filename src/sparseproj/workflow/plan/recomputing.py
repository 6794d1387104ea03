"""The plan of `snakemake recompute`: the published settings, and what its one job needs."""

from pathlib import Path

from sparseproj.base.storage import Record
from sparseproj.errors import InputError
from sparseproj.measure.work import operations
from sparseproj.workflow.plan.catalogue import Sweep, is_sweep
from sparseproj.workflow.plan.pipeline import Pipeline
from sparseproj.workflow.plan.settings import load_settings, read_yaml

SUBJECT = ("claim", "figure", "panel")
# They say where things are and how they are done, and change no value.
FREE = "data_dir offline sources download_attempts download_timeout device shard_size paper"
USAGE = (
    "The target recompute runs alone, and with one claim or one figure: --config claim=ANCHOR, or "
    "figure=quantized_figure2 and perhaps panel=h. No other target uses those settings."
)
SIMULATION_OPERATIONS = 1e12  # roughly, of a simulation, one of its repeats, or a job's start


def published_settings(root: Path, given: Record) -> tuple[Record, int | None]:
    """The config with which to recompute, and the repeats that are asked for; None means all."""
    defaults, ours = (read_yaml(root / f"{at}config.yaml") for at in ("", "figures/reference/"))
    given = {key: value for key, value in given.items() if (key, value) not in ours.items()}
    if isinstance(repeats := given.pop("repeats", 1), dict):
        raise InputError("Config: recompute takes one number of repeats, or repeats=all.")
    is_all = str(repeats).strip().lower() == "all"
    published, asked = (dict(load_settings(defaults, ours | own)) for own in ({}, given))
    fixed = (key for key in given if key not in (*SUBJECT, *FREE.split()))
    if other := [key for key in fixed if asked[key] != published[key]]:
        raise InputError(f"recompute takes the published settings. Leave out {', '.join(other)}.")
    count = None if is_all else load_settings(defaults, {"repeats": repeats}).repeats["default"]
    return ours | given, count


class Recomputing:
    def __init__(self, plan: Pipeline, repeats: int | None) -> None:
        from sparseproj.audit.checking.subject import Subject  # loads pandas and the claims

        s, self._plan = plan.settings, plan
        if bool(s.claim) == bool(s.figure) or (s.claim and s.panel):
            raise InputError(USAGE)
        figure = s.figure and s.figure.lower().replace("/", "_")
        self._arguments: Record = {
            "claim": s.claim and s.claim.lower().rpartition("#")[2],  # it may be a whole link
            "figure": f"{s.paper}_{figure}" if figure and figure.startswith("figure") else figure,
            "panel": s.panel and s.panel.lower().strip("()"),
            "repeats": repeats,
        }
        self.subject = Subject(plan.measuring.published.parent, **self._arguments)
        # Ours comes before the reading K = 1, which its search answers too.
        self._sweeps = sorted(filter(is_sweep, self.subject.wanted))

    def shards(self) -> list[str]:
        shards = map(self._plan.measuring.shards, self._sweeps)
        return list(dict.fromkeys(shard for own in shards for shard in own))

    def params(self) -> Record:
        plan, others = self._plan, (name for name in self.subject.wanted if not is_sweep(name))
        return {
            "subject": self._arguments,
            "sweeps": {name: plan.measuring.growing(name) for name in self._sweeps},
            "simulations": {name: plan.theory[name]["function"] for name in others},
        }

    def needs(self) -> list[str]:
        """The first lines of the run. Other targets would be built with the published settings."""
        plan, sweeps = self._plan, list(map(Sweep.named, self._sweeps))
        if plan.data.demands().targets != {"recompute"}:
            raise InputError(USAGE)
        titles = {}
        for features in (sweep.features for sweep in sweeps):
            network = f" and the weights of {plan.data.extractor(features).title}"
            title = plan.catalogue.datasets[plan.data.dataset_of(features)]["title"]
            titles[title] = title + network * bool(plan.data.weights(features))
        needs = "; ".join(titles.values()) or "no data"
        return [f"To recompute {self.subject}.", f"It needs {needs}.", *plan.lacking(sweeps)]

    def operations(self) -> float:
        measuring, work = self._plan.measuring, SIMULATION_OPERATIONS
        for name, rows in self.subject.wanted.items():
            if not is_sweep(name):
                work += SIMULATION_OPERATIONS * len(set(rows.get("repeat", [0])))
            elif not measuring.requests.answered_by(name):
                cells = self.subject.published(name).measurements(rows.index)
                stored, size = measuring.stored(name, True), measuring.size(name)
                missing = (cell for cell in cells if cell not in stored)
                work += operations(measuring.requests[name].experiment, size, missing)
        return work
