"""What the `features` rule is given, and what it stores."""

from typing import NotRequired, TypedDict

from sparseproj.base.storage import Arguments
from sparseproj.inputs.datasets.records import DatasetRecord, Selection
from sparseproj.inputs.sources.records import FileRecord


class WeightsRecord(FileRecord):
    tensors_sha256: NotRequired[str]  # of the tensors that made the features
    pretrained: NotRequired[bool]  # by the file's checksum or by that of the tensors


class FeatureOrigin(TypedDict):
    name: str  # seeds are derived from it
    extractor: str  # its title
    settings: Arguments  # of the extractor
    dataset: DatasetRecord
    weights: WeightsRecord | None  # None without a network, and for an untrained one
    device: NotRequired[str]  # on which the network ran


class ShardOrigin(FeatureOrigin):
    shard: int


class ShardRecord(ShardOrigin):
    """`features/<name>/<shard>/about.json`."""

    rows: int
    sha256: str | None  # of the vectors; None if there are none


class FeaturesRecord(FeatureOrigin):
    n: int
    sha256: str


class Method(TypedDict):
    """All that decides a feature set, apart from the content of its sources."""

    selection: Selection
    reader_revision: str  # see workflow/revisions.yaml
    extractor_revision: str
    settings: Arguments  # of the extractor


class Recipe(TypedDict):
    """`features/<name>/<shard>/recipe.json`: with `about.json`, it tells if a shard is stale."""

    method: Method
    first: int  # the shard's first sample
    images_sha256: str | None  # of the shard's own images, if they went through a network


class Spare(TypedDict):
    """The features on the other side of conv5's ReLU, which the same pass gives."""

    folder: str  # where their own job will look
    settings: Arguments  # of their extractor


class FeaturesParams(TypedDict):
    function: str  # the extractor
    name: str
    title: str  # of the progress bar
    extractor: str  # its title
    method: Method
    batch: int | None  # None if all samples are needed at once
    shard: int
    rows: tuple[int, int | None]  # from and to; None is the end
    pretrained_tensors: list[str]  # checksums
    look_in: list[str]  # glob patterns of shards that may hold these very features
    spare: NotRequired[Spare]


class NetworkSurvey(TypedDict):
    n: int
    gigaflops: float  # for one image
    file: str  # of its published weights
    url: str
    sha256: str | None  # a prefix
    megabytes: float


class WeightsSurvey(TypedDict):
    fault: str | None  # why the file will not serve
    remedy: str | None  # the setting under which it would
    tensors_sha256: str | None
