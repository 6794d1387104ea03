"""Comparing the shapes of two curves: which settles first, and whether they move alike."""

from collections.abc import Callable
from dataclasses import dataclass

from sparseproj.audit.judging import verdicts
from sparseproj.audit.judging.effects import ranked, strength
from sparseproj.audit.judging.means import Mean, Table, mean_of
from sparseproj.audit.judging.records import Comparison, Effect, Panel
from sparseproj.audit.judging.verdicts import FAILS, HOLDS, INCONCLUSIVE, NOISE, Finding, compare

PLATEAU = range(21, 31)
SPANS = (range(1, 2), range(2, 4), range(4, 7), range(7, 11), range(11, 21))
MOVE_ALIKE = (
    "their moves are level with each other, or both go the same way by more than the margin for "
    "level. Any other sure gap between them fails the claim."
)


def span_name(span: range) -> str:
    return f"{span[0]}..{span[-1]}" if len(span) > 1 else str(span[0])


@dataclass(frozen=True)
class Settling:
    """Confidence bounds on the k where a curve's plateau begins."""

    name: str
    gaps: list[Comparison]  # from the plateau, one for each of SPANS

    @classmethod
    def of(cls, name: str, rows: Table, ratio: float, among: int) -> "Settling":
        """`among` counts the pairs of curves that a claim compares."""
        plateau = mean_of(rows, ratio=ratio, degree=PLATEAU)
        gaps = []
        for span in SPANS:
            label = f"{name}, k = {span_name(span)} minus k = {span_name(PLATEAU)}"
            gap = mean_of(rows, ratio=ratio, degree=span) - plateau
            gaps.append(compare((label, gap, verdicts.level), 1, among * len(SPANS)))
        return cls(name, gaps)

    def _after_last(self, is_off: Callable[[Comparison], bool]) -> int:
        found = [at for at, gap in enumerate(self.gaps) if is_off(gap)]
        return (*SPANS, PLATEAU)[found[-1] + 1 if found else 0][0]

    @property
    def earliest(self) -> int:
        """Just before this k, the curve is surely off its plateau."""
        return self._after_last(lambda gap: gap["verdict"] == FAILS)

    @property
    def likeliest(self) -> int:
        """The same by the means alone."""
        return self._after_last(lambda gap: abs(gap["difference"]) > verdicts.LEVEL)

    @property
    def latest(self) -> int:
        """From this k on, it is surely level with it."""
        return self._after_last(lambda gap: gap["verdict"] != HOLDS)

    def __str__(self) -> str:
        later = f" to {self.latest}" * (self.latest > self.earliest)
        return f"{self.name} from k = {self.earliest}{later}"


def settle_sooner(pairs: list[tuple[Settling, Settling]]) -> Finding:
    """Whether the first curve of most pairs settles sooner. A sure tie counts against that.

    Two curves that are both flat from k = 1 are left out, since neither could settle sooner.
    """

    def outcome(first: Settling, second: Settling) -> str:
        if first.latest < second.earliest:
            return HOLDS
        return FAILS if first.earliest >= second.latest and first.earliest > 1 else NOISE

    if not (telling := [pair for pair in pairs if any(curve.latest > 1 for curve in pair)]):
        evidence = "All these curves are flat from k = 1, so none could settle sooner."
        found = _by_most_pairs(pairs, pairs, outcome)
        return Finding(INCONCLUSIVE, evidence, found.numbers, verdicts.UNTESTABLE, found.effect)
    return _by_most_pairs(pairs, telling, outcome)


def settle_no_later(pairs: list[tuple[Settling, Settling]]) -> Finding:
    """Whether the first curve of most pairs settles, and does so no later than the second."""

    def outcome(first: Settling, second: Settling) -> str:
        if first.latest <= second.earliest and first.latest < PLATEAU[0]:
            return HOLDS
        return FAILS if first.earliest > second.latest else NOISE

    found = _by_most_pairs(pairs, pairs, outcome)
    if all(curve.earliest == PLATEAU[0] for pair in pairs for curve in pair):
        evidence = "These curves are all still moving at k = 20, so the grid cannot order them."
        return Finding(INCONCLUSIVE, evidence, found.numbers, verdicts.UNTESTABLE, found.effect)
    return found


def _by_most_pairs(
    pairs: list[tuple[Settling, Settling]],
    counted: list[tuple[Settling, Settling]],
    outcome: Callable[[Settling, Settling], str],
) -> Finding:
    most = len(counted) // 2 + 1
    verdict, why = verdicts.tally([outcome(*pair) for pair in counted], most, most)
    listed = "; ".join(f"{first}, {second}" for first, second in pairs)
    numbers = [gap for pair in pairs for curve in pair for gap in curve.gaps]
    effect = ranked([_head_start(*pair) for pair in counted], most, most)
    return Finding(verdict, f"Level with the plateau: {listed}.", numbers, why, effect)


def _head_start(first: Settling, second: Settling) -> Effect:
    """By how many steps of k the first curve settles sooner."""
    value = second.likeliest - first.likeliest
    low, high = second.earliest - first.latest, second.latest - first.earliest
    panel = Panel(comparison=f"{first.name} against {second.name}", value=value, low=low, high=high)
    unit, of = "steps of k", panel["comparison"]
    return Effect(value=value, low=low, high=high, unit=unit, margin=0, of=of, worst=panel)


def move_alike(knn: Mean, svm: Mean, among: int) -> Finding:
    """Holds if the two moves are level with each other, or both go one way beyond the margin.

    Any other sure gap between them refutes it: one curve is then flat, or they run opposite ways.
    """
    lead = max(knn, svm, key=lambda move: abs(move.value))
    way = "fall" if lead.value < 0 else "rise"
    cases = [
        (f"the {name}'s {way}", move.signed(lead), verdicts.plainly_positive)
        for name, move in (("kNN", knn), ("SVM", svm))
    ]
    apart = "the SVM's move minus the kNN's", svm - knn, verdicts.level
    moves, gap = [compare(case, 2, among) for case in cases], compare(apart, 2, among)
    plain = {move["verdict"] for move in moves}
    verdict = INCONCLUSIVE
    if plain == {HOLDS} or gap["verdict"] == HOLDS:
        verdict = HOLDS
    elif FAILS in plain and gap["verdict"] == FAILS:
        verdict = FAILS
    # The effect is the lesser move or the gap, whichever speaks more for the claim.
    lesser = ranked([verdicts.effect_of(case, 2, among, 2 * among) for case in cases], 2, 1)
    effect = max(lesser, verdicts.effect_of(apart, 2, among, 2 * among), key=strength)
    evidence = f"kNN moves by {100 * knn.value:+.1f} points, and the SVM by {100 * svm.value:+.1f}."
    return Finding(verdict, evidence, [*moves, gap], effect=effect)
