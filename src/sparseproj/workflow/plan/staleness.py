"""What is stale. A job runs if its output is missing, is found stale here, or is forced.

- Most outputs go by their stamp, which `Lineage` compares with today's settings, code and inputs.
  Snakemake's own records lie in `.snakemake/`, which is often left behind when results are copied.
- Features take hours, and outlive their sources. They go by their recipe: see `WantedFeatures`.
- A measurement is never stale, as it is stored under all that it depends on. It can only be lost.
"""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple, Protocol

from sparseproj import upgrade
from sparseproj.base.checksums import short_hash
from sparseproj.base.damage import damaged_file
from sparseproj.inputs.features.records import Method
from sparseproj.inputs.features.stored import Shard, damaged_in_shard, is_whole, undamaged
from sparseproj.inputs.sources.records import FileRecord
from sparseproj.inputs.supply import Supply
from sparseproj.workflow.jobs import stamps
from sparseproj.workflow.plan.fingerprint import file_of, hash_with_imports

# Their params name the revisions of their code, and no other edit reruns them.
BY_REVISION = ("resume", "quantize", "project", "classify", "cluster")


class Demands(NamedTuple):
    """What the command line asks for. It is known only once the Snakefile has been read."""

    targets: frozenset[str] = frozenset()
    forcerun: frozenset[str] = frozenset()
    forceall: bool = False
    touch: bool = False

    def forces(self, *rules: str) -> bool:
        return self.forceall or not self.forcerun.isdisjoint(rules)

    @property
    def forces_features(self) -> bool:
        return self.forces("download", "decode", "features")

    def names_a_file_in(self, folder: str) -> bool:
        return any(Path(path).parent == Path(folder) for path in self.targets | self.forcerun)


class RuleJob(NamedTuple):
    rule: str
    wildcards: Mapping[str, str]
    script: Path
    params: str
    inputs: list[Path]
    outputs: list[Path]


class Rules(Protocol):
    def job_behind(self, path: Path) -> RuleJob | None: ...

    def make_no_older(self, outputs: list[Path], inputs: list[Path]) -> None: ...


class Lineage:
    """Each method takes any one output of a job. `has_lost` asks the store about a job."""

    def __init__(self, rules: Rules, has_lost: Callable[[RuleJob], bool]) -> None:
        self._rules, self._has_lost = rules, has_lost
        self.job, self._content_hash = cache(self._job), cache(stamps.content_hash)
        self.settings_hash, self.is_stale = cache(self._settings_hash), cache(self._is_stale)

    def must_run(self, path: Path) -> bool:
        """Splits and matrices are no outputs. The job that reads one checks it, and mends it."""
        if self.is_stale(path):
            return True
        if not (job := self.job(path)) or not path.exists():
            return False
        if job.rule in ("decode", "features"):
            return bool((damaged_file if job.rule == "decode" else damaged_in_shard)(path))
        stamp = stamps.read_stamp(job.outputs)
        return not stamp or stamp.outputs != stamps.outputs_hash(job.outputs) or self._has_lost(job)

    def accept(self, path: Path) -> None:
        """Stamp an output as up to date, for `snakemake --touch`."""
        if path.exists() and (job := self.job(path)):
            inputs = stamps.inputs_hash(map(stamps.content_hash, job.inputs))
            stamps.write_stamp(job.outputs, self.settings_hash(path), inputs)

    def has_these_settings(self, path: Path) -> bool:
        """Whether it was made with today's settings and code, whatever became of its inputs."""
        stamp = (job := self.job(path)) and stamps.read_stamp(job.outputs)
        return bool(stamp and stamp.settings == self.settings_hash(path) and path.exists())

    def _job(self, path: Path) -> RuleJob | None:
        job = self._rules.job_behind(path)
        # No job will make a kept shard: see `DataPlan.dataset_input`.
        return None if job and any(one.parts[2:3] == ("kept",) for one in job.inputs) else job

    def _settings_hash(self, path: Path) -> str:
        """Over the params and the code of its job and of all earlier ones, back to the features."""
        if not (job := self.job(path)):
            return ""
        functions = filter(None, [json.loads(job.params).get("function")])
        is_revised = job.rule in BY_REVISION
        code = "" if is_revised else hash_with_imports(job.script, *map(file_of, functions))
        # A picture depends on its table alone, so that equal tables give equal files.
        sources = [] if job.rule == "render" else [one for one in job.inputs if not _is_shard(one)]
        return short_hash(*map(str.encode, [job.params + code, *map(self.settings_hash, sources)]))

    def _is_stale(self, path: Path) -> bool:
        """Whether it exists, but was made with other settings or code, or from other inputs."""
        if not (job := self.job(path)) or not any(map(os.path.exists, job.outputs)):
            return False
        stamp = stamps.read_stamp(job.outputs)
        if not stamp or stamp.settings != self.settings_hash(path):
            return True
        # This also puts the inputs' times in order, which must happen before ours.
        has_stale_inputs = any([self.is_stale(source) for source in job.inputs])  # noqa: C419
        # Intermediates may have been deleted to save space, or not have been passed on.
        present = list(filter(Path.exists, job.inputs))
        has_all = present == job.inputs
        if has_all and stamp.inputs != stamps.inputs_hash(map(self._content_hash, present)):
            return True
        if has_all or not has_stale_inputs:  # a copy has scrambled the times
            self._rules.make_no_older(job.outputs, present)
        return False


def _is_shard(path: Path) -> bool:
    return path.parts[-3:-2] == ("features",) and path.name.isdecimal()


@dataclass(frozen=True)
class WantedFeatures:
    """What this run's features are to be made of. `data` and `weights` name sources."""

    supply: Supply
    method: Method
    data: str
    weights: str | None
    spans: list[slice]  # the samples of each planned shard

    def up_to_date(self, stored: list[Shard], superseded: list[Shard]) -> list[Shard]:
        trusted = undamaged(shard for shard in stored if self._is_met_by(shard, trust=True))
        # Later shards may be left over from a smaller `shard_size`.
        for count in range(len(trusted), 0, -1):
            if is_whole(trusted[:count]):
                return trusted[:count]
        # A job brings superseded shards back. If it lacks its inputs, they serve where they are.
        earlier = undamaged(shard for shard in superseded if self._is_met_by(shard, trust=True))
        pooled = {shard.span: shard for shard in earlier + trusted if shard.about["rows"]}
        whole = [pooled[span] for span in sorted(pooled)]
        lacks_weights = self.weights and self.supply.lacking(self.weights)
        if earlier and is_whole(whole) and (lacks_weights or self._has_lost_its_data(whole[0])):
            return whole
        return [one for one in trusted if self._fits(one) and self._is_met_by(one, trust=False)]

    def _fits(self, shard: Shard) -> bool:
        number, samples = shard.about["shard"], range(shard.about["dataset"]["samples"])
        return number < len(self.spans) and samples[self.spans[number]] == range(*shard.span)

    def _is_met_by(self, shard: Shard, trust: bool) -> bool:
        """Whether the shard was made so. With `trust`, a deleted source counts as unchanged."""
        dataset, weights, method = shard.about["dataset"], shard.about["weights"], self.method
        reader = shard.recipe["method"]["reader_revision"]
        if trust and reader != method["reader_revision"] and self._has_lost_its_data(shard):
            method = method | {"reader_revision": reader}  # no other reader could read them now
        if shard.recipe["method"] != method or bool(weights) != bool(self.weights):
            return False
        if self.weights and weights and not self._has_weights(self.weights, shard, trust):
            return False
        own = list(map(Path, self.supply.order(self.data)["own"]))
        if upgrade.is_made_from(shard.recipe, own):
            return True
        sound = dataset["complete"] or dataset["stand_in"] is not None
        return self._is_unchanged(self.data, dataset["files"], sound, trust)

    def _has_lost_its_data(self, shard: Shard) -> bool:
        """Whether the shard's source, or a part of it, has gone."""
        return self._checksums(self.data, shard.about["dataset"]["files"]) is None

    def _has_weights(self, source: str, shard: Shard, trust: bool) -> bool:
        weights = shard.about["weights"]
        assert weights
        pretrained = upgrade.is_pretrained(weights)
        # The job relabels these, and computes nothing.
        mislabelled = shard.about["rows"] and not pretrained and self.supply.has_pretrained(source)
        if mislabelled:
            return False
        if self._is_unchanged(source, [weights], pretrained, trust):
            return True
        return trust and weights.get("tensors_sha256", "") == self.supply.tensors_sha256(source)

    def _checksums(self, source: str, files: list[FileRecord]) -> set[str] | None:
        """The checksums of the source's files today; None if they, or some of `files`, are gone."""
        for folder in map(Path, self.supply.order(source)["own"]):
            if 0 < sum((folder / file["name"]).exists() for file in files) < len(files):
                return None
        return self.supply.checksums(source)

    def _is_unchanged(self, source: str, files: list[FileRecord], sound: bool, trust: bool) -> bool:
        recorded = {file["sha256"] or "" for file in files}
        if (present := self._checksums(source, files)) is not None:
            return present == recorded
        # Features of an incomplete set, or of unknown weights, are stale if we can fetch the real.
        mirrors = [m for listed in self.supply.order(source)["fetch"].values() for m in listed]
        expected = tuple(known for mirror in mirrors for known in mirror["checksums"])
        same_again = all(sha256.startswith(expected) for sha256 in recorded)
        as_published = sound and not self.supply.has_own_checksum(source)
        can_fetch = bool(mirrors) and not self.supply.lacking(source)
        return same_again or (trust and (as_published or not can_fetch))
