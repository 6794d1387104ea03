"""What planning asks about a network or a weight file, and needs torch to learn."""

import difflib
import re
from pathlib import Path
from typing import Any

from PIL import Image
from torch.utils.flop_counter import FlopCounterMode

from sparseproj.errors import InputError
from sparseproj.inputs.features import architectures
from sparseproj.inputs.features.records import NetworkSurvey, WeightsSurvey
from sparseproj.inputs.features.vision import models
from sparseproj.inputs.features.weights import MissingLayerError, needed_tensors, tensors_sha256


def survey_network(architecture: str) -> NetworkSurvey:
    if name := architectures.timm_name(architecture):
        repository = _hub_repository(architecture, name)
        file, sha256 = f"{name}.safetensors", None
        url = f"https://huggingface.co/{repository}/resolve/main/model.safetensors"
    else:
        url = architectures.torchvision_weights(architecture).url
        file = url.rpartition("/")[2]
        sha256 = file.removesuffix(".pth").rpartition("-")[2]
    cut = architectures.build(architecture, None)
    with FlopCounterMode(display=False) as counter:
        features = cut.body(cut.preprocess(Image.new("RGB", (64, 64)))[None])
    return NetworkSurvey(
        n=features.numel(),
        gigaflops=counter.get_total_flops() / 1e9,
        file=file,
        url=url,
        sha256=sha256,
        megabytes=sum(tensor.nbytes for tensor in cut.body.state_dict().values()) / 1e6,
    )


def _hub_repository(architecture: str, name: str) -> str:
    import timm

    pretrained = timm.list_pretrained()
    if not any(name in (known, known.partition(".")[0]) for known in pretrained):
        stems = {known.partition(".")[0] for known in pretrained}
        valid = [*models.list_models(models), "efficientnet_lite0", *sorted(stems), *pretrained]
        close = dict.fromkeys(difflib.get_close_matches(name, valid, n=3))
        raise InputError(
            f"Config: '{architecture}' is no pretrained classifier of torchvision or timm. "
            + (f"Did you mean {' or '.join(close)}?" if close else "Try efficientnet_lite0.")
        )
    config = timm.models.get_pretrained_cfg(name)
    if not (config.hf_hub_id or "").startswith("timm/") or config.hf_hub_filename:
        raise InputError(
            f"Config: the weights of '{architecture}' are not published in timm's own format. "
            f"Choose another of timm.list_pretrained('{name.partition('.')[0]}*')."
        )
    return str(config.hf_hub_id)


def survey_weights(path: Path, architecture: str, layer: Any) -> WeightsSurvey:
    try:
        tensors = needed_tensors(architectures.build(architecture, layer).body, path, architecture)
    except InputError as error:
        key = error.key if isinstance(error, MissingLayerError) else ""
        is_resnet18 = architecture in ("resnet18", architectures.RESNET18_A1)
        stage = re.match(r"layer([2-4])\.", key) if is_resnet18 else None
        remedy = f"resnet18_stage={int(stage[1]) - 1}" if stage else None
        fault = str(error).removeprefix(f"{path} ")
        return WeightsSurvey(fault=fault, remedy=remedy, tensors_sha256=None)
    return WeightsSurvey(fault=None, remedy=None, tensors_sha256=tensors_sha256(tensors))
