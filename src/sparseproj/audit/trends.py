"""Comparing the shapes of two curves: which settles first, and whether they move alike."""

from dataclasses import dataclass

from sparseproj.audit.verdicts import (
    FAILS,
    HOLDS,
    INCONCLUSIVE,
    Finding,
    Mean,
    compare,
    level,
    positive,
)
from sparseproj.jobs.records import Comparison
from sparseproj.report.means import Table, mean_of

PLATEAU = range(21, 31)
SPANS = (range(1, 2), range(2, 4), range(4, 7), range(7, 11), range(11, 21))


def span_name(span: range) -> str:
    """As "1" or "2..3"."""
    return f"{span[0]}..{span[-1]}" if len(span) > 1 else str(span[0])


@dataclass(frozen=True)
class Settling:
    """What is sure of the k at which a curve comes to stay level with its plateau."""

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
            gaps.append(compare((label, gap, level), 1, among * len(SPANS)))
        return cls(name, gaps)

    def _after_last(self, *verdicts: str) -> int:
        found = [at for at, gap in enumerate(self.gaps) if gap["verdict"] in verdicts]
        return (*SPANS, PLATEAU)[found[-1] + 1 if found else 0][0]

    @property
    def earliest(self) -> int:
        """Just before this k, the curve is surely off its plateau."""
        return self._after_last(FAILS)

    @property
    def latest(self) -> int:
        """From this k on, it is surely level with it."""
        return self._after_last(FAILS, INCONCLUSIVE)

    def __str__(self) -> str:
        later = f" to {self.latest}" * (self.latest > self.earliest)
        return f"{self.name} from k = {self.earliest}{later}"


def settle_sooner(pairs: list[tuple[Settling, Settling]]) -> Finding:
    """Whether the first of a pair tends to settle sooner. Two that may be equal count for nothing.

    Holds if some pair shows it and none the reverse, and fails if most show the reverse.
    """
    shown = sum(first.latest < second.earliest for first, second in pairs)
    reverse = sum(second.latest < first.earliest for first, second in pairs)
    is_refuted = 2 * reverse > len(pairs)
    verdict = HOLDS if shown and not reverse else FAILS if is_refuted else INCONCLUSIVE
    listed = "; ".join(f"{first}, {second}" for first, second in pairs)
    numbers = [gap for pair in pairs for curve in pair for gap in curve.gaps]
    return Finding(verdict, f"Level with the plateau: {listed}.", numbers)


def move_alike(knn: Mean, svm: Mean, among: int) -> Finding:
    """Holds if both surely move one way, or are level with each other.

    Fails if they surely move opposite ways, and one by more than the margin for level: two flat
    curves refute nothing.
    """
    lead = max(knn, svm, key=lambda move: abs(move.value))
    way = "fall" if lead.value < 0 else "rise"
    moves = [
        compare((f"the {name}'s {way}", move.signed(lead), positive), 2, among)
        for name, move in (("kNN", knn), ("SVM", svm))
    ]
    gap = compare(("the SVM's move minus the kNN's", svm - knn, level), 2, among)
    is_plain = compare(("", lead, level), 1, 2 * among)["verdict"] == FAILS
    ways = {move["verdict"] for move in moves}
    verdict = INCONCLUSIVE
    if ways == {HOLDS} or gap["verdict"] == HOLDS:
        verdict = HOLDS
    elif ways == {HOLDS, FAILS} and is_plain:
        verdict = FAILS
    evidence = f"kNN moves by {knn.value:+.4f}, and the SVM by {svm.value:+.4f}."
    return Finding(verdict, evidence, [*moves, gap])
