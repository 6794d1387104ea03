"""Which weights a run uses where it has a choice, and what it goes on to if they are refused.

The plan never asks the network. It goes by the files at hand, and by the failures that an earlier
plan has met: see `fetch_or_give_way`.
"""

from pathlib import Path

from sparseproj.base.messages import say
from sparseproj.base.storage import read_as, remove, write_record
from sparseproj.errors import InputError
from sparseproj.inputs.features.records import ShardRecord
from sparseproj.inputs.sources import ledger
from sparseproj.inputs.sources.ledger import RefusedError
from sparseproj.inputs.sources.receipts import obtain
from sparseproj.inputs.supply import FOR_DEMO, Supply, identifier
from sparseproj.workflow.plan import extractors
from sparseproj.workflow.plan.extractors import OPEN_WEIGHTS, architectures
from sparseproj.workflow.plan.settings import Settings

PAPERS_NETWORKS = (*OPEN_WEIGHTS, *extractors.WITH_CONV5)


class Fallback:
    """Resolves `auto`, and in the demo puts pretrained networks where others cannot be had."""

    def __init__(self, settings: Settings, supply: Supply) -> None:
        self._settings, self._supply = settings, supply
        self._is_demo = settings.data == "demo" and not settings.dataset
        extractors.named_extractors(
            settings, supply
        )  # the supply learns which layers a file must hold
        notes = Path("results", settings.data).glob("features/*/000/about.json")
        dropped_in = (p for root in supply.roots for p in root.glob("features/*/000/about.json"))
        self._stored = set(map(_architecture, [*notes, *([] if self._is_demo else dropped_in)]))
        # The settings that make every open choice.
        self.choices: dict[str, object] = {
            key: next(value for value in by_value if by_value[value] == self._choose(name))
            for name, (key, by_value) in OPEN_WEIGHTS.items()
        }
        if self._is_demo:
            self.choices["networks"] = settings.networks | self._substitutes()

    def fetch_or_give_way(self, sources: list[str]) -> bool:
        """Download those of these sources that have a fallback; returns whether one has failed.

        The run must then be planned again, as other weights give other jobs. Only a refusal leads
        to a network's other weights, since later runs stay with the features that those give.
        """
        s, has_failed = self._settings, False
        for source in filter(self._is_open, sorted(sources)):
            try:
                for name, mirrors in self._supply.order(source)["fetch"].items():
                    obtain(name, mirrors, s.offline, s.download_attempts, s.download_timeout)
            except RefusedError as refusal:
                self._give_way(source, refusal)
                has_failed = True
            except InputError as error:
                self._do_without_downloads(source, error)
                return True
        return has_failed

    def _give_way(self, source: str, refusal: RefusedError) -> None:
        order, following = self._supply.order(source), self._following(source)
        is_last = not following and not source.endswith(FOR_DEMO)
        if is_last or ledger.was_refused(source, order):
            remove(ledger.REFUSALS)  # nothing was chosen, so the next run starts from the top
            raise refusal
        ledger.note_refusal(source, order)
        title = self._supply.sources[following or source]["title"]
        if following:
            step = f"Going on to {title}, and staying with them in later runs. "
            step += f"The setting {_setting_for(following)[0]} chooses."
        else:
            step = f"The demo goes on without {title}, and its figures name the network "
            step += "that they use. To try again later, add `--forcerun download`."
        say(f"{refusal}\n{step}")

    def _do_without_downloads(self, source: str, error: InputError) -> None:
        if not source.endswith(FOR_DEMO) or ledger.OUTAGE.exists():
            other = self._following(source)
            way_out = (
                "\nTo use other weights, set {}={}.".format(*_setting_for(other)) if other else ""
            )
            raise InputError(f"{error}{way_out}") from error
        write_record(ledger.OUTAGE, {})
        say(
            f"{error}\nThe demo goes on with the weights that are at hand, and its figures name "
            "the network that they use. The next run tries again."
        )

    def _source(self, architecture: str) -> str:
        return identifier(architecture) + FOR_DEMO * self._is_demo

    def _choose(self, name: str) -> str:
        """The architecture with the weights that the user has, or else can get."""
        allowed, supply = architectures(name, self._settings), self._supply
        if len(allowed) == 1:
            return allowed[0]
        sources = {found: self._source(found) for found in allowed}
        usable = [
            found
            for found, one in sources.items()
            if not ledger.was_refused(one, supply.order(one))
        ]
        for candidates in (
            (found for found in usable if found in self._stored),
            (found for found in usable if supply.is_redirected(found)),
            (found for found in allowed if supply.is_at_hand(sources[found])),
            iter(usable),
        ):
            if first := next(candidates, None):
                return first
        return allowed[0]

    def _substitutes(self) -> dict[str, str]:
        def is_pretrained(name: str) -> bool:
            return bool(self._supply.demos_weights(identifier(self._choose(name))))

        spare = next(filter(is_pretrained, PAPERS_NETWORKS), None)
        wanted = {name: name for name in PAPERS_NETWORKS} | self._settings.networks
        return {name: spare for name in wanted if spare and not is_pretrained(wanted[name])}

    def _alternatives(self, source: str) -> list[str]:
        allowed = (architectures(name, self._settings) for name in OPEN_WEIGHTS)
        return next((found for found in allowed if source in found), [source])

    def _following(self, source: str) -> str | None:
        alternatives = self._alternatives(name := source.removesuffix(FOR_DEMO))
        later = alternatives[alternatives.index(name) + 1 :]
        return next((name for name in later if not self._supply.lacking(self._source(name))), None)

    def _is_open(self, source: str) -> bool:
        has_fallback = source.endswith(FOR_DEMO) or len(self._alternatives(source)) > 1
        return has_fallback and not self._supply.lacking(source)


def _setting_for(architecture: str) -> tuple[str, str]:
    """The key and the value that choose these weights."""
    choices = OPEN_WEIGHTS.values()
    return next((key, v) for key, found in choices for v in found if found[v] == architecture)


def _architecture(note: Path) -> str | None:
    try:
        about = read_as(ShardRecord, note)
    except InputError:
        return None
    return about["settings"].get("architecture") if about["weights"] else None
