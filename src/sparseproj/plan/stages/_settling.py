"""The job of `settle`: the sweeps to which it may add, and what must be there before."""

import json

from sparseproj.audit._records import GrowingSweep, SettleParams
from sparseproj.errors import InputError
from sparseproj.plan.catalogue import is_sweep
from sparseproj.plan.pipeline import Pipeline


def _sweeps(plan: Pipeline) -> list[str]:
    at_hand, listed = filter(is_sweep, plan._audited()), plan.settings.settle_on
    if not (names := [name for name in at_hand if plan.measuring.requests.is_listed(name, listed)]):
        raise InputError(
            "settle has no data to work on. Check settle_on, and give data_dir or allow downloads."
        )
    return names


def settle_inputs(plan: Pipeline) -> dict[str, list[str]]:
    """Published repeats are read as they are, so those sweeps need only their features."""
    measuring, names = plan.measuring, _sweeps(plan)
    return {
        "shards": list(dict.fromkeys(shard for name in names for shard in measuring.shards(name))),
        "results": plan.result_files([name for name in names if not measuring.resumed(name)]),
    }


def settle_params(plan: Pipeline) -> str:
    """Its params."""
    measuring, s = plan.measuring, plan.settings
    sweeps = {
        name: GrowingSweep(
            **measuring.source(name),
            cores=measuring.threads(measuring.requests.answered_by(name) or name),
            answered_by=measuring.requests.answered_by(name),
        )
        for name in _sweeps(plan)
    }
    params = SettleParams(
        data=s.data,
        hours=s.hours,
        from_published=s.from_published,
        readings=plan._papers_readings(),
        sweeps=sweeps,
    )
    return json.dumps(params)
