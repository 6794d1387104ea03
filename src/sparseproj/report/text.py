"""The sentences that the web page, the Markdown and the report all say."""

from sparseproj.audit.judging.verdicts import LEVEL
from sparseproj.figures.noise import CONFIDENCE

TITLE = "A replication of four papers on sparse random projection"
LINKS = {
    "ternary": "https://openreview.net/forum?id=D9muB8ArqS",
    "sparsity": "https://openreview.net/forum?id=kYUmrIchDC",
    "quantized": "https://openreview.net/forum?id=dNJmJ8bh1M",
    "norm": "https://arxiv.org/abs/2112.00300",
}
INTRODUCTION = (
    "Random projection shortens a vector by multiplying it with a random matrix. Three of these "
    "papers say that the matrix may be almost all zeros. The fourth is about the projected "
    "vector's length. We rebuilt their figures, and tested their claims, which we paraphrase."
)
ONE_PAPER = (
    "Random projection shortens a vector by multiplying it with a random matrix. We rebuilt the "
    "figures of a paper about it, and tested the paper's claims."
)
DEMO = (
    "This is the demo. Claims about data sets were tried on stand-ins, which gives no verdict on a "
    "paper: they count as not run. Claims that need no data were checked at full size."
)
EFFECTS = (
    "After each data set stands the claim's effect under our reading, with its 95% interval, in "
    "points. It is that of the setting that decides, unless it is called the median or the mean of "
    "several. Positive favours the paper, and a loss of up to one point counts as a match."
)
PARTIAL = "* Not every reading was run on this data set."
VERDICTS = {
    "holds": f"Supported at {CONFIDENCE:.0%}, under every reading that was run. A reading is one "
    "way to fill in a setting that the paper leaves open.",
    "fails": "Refuted under every reading that was run.",
    "depends": "It holds under one reading, and fails under another.",
    "inconclusive": "Neither is shown. Noise: more repeats may decide. Too close: the last planned "
    "look has left it open. Untestable: these data lack what the claim is about. No difference: it "
    "is within one point. Mixed: panels or readings disagree.",
    "not run": "We lack the data or the paper's network. What another network gave is shown, but "
    "is no verdict.",
}
SYMBOLS = (
    "A vector of n features is projected to m. The matrix has k nonzeros in each row, or d ones in "
    "each column. In quantized, k/n is the share of each vector that is kept. A code is a "
    "projection that is cut down to -1, 0 and 1 (ternary) or to 0 and 1 (binary). kNN classifies a "
    "sample by its nearest neighbours. The MAD is the mean absolute deviation of a projected "
    "value. A point is one percent of accuracy."
)
METHOD = [
    "A repeat draws new matrices and, where the data set has no split of its own, a new split. Two "
    "accuracies are compared by their difference within each repeat. A range such as k = 21..30 "
    f"stands for its mean. Level means within {100 * LEVEL:g} point either way, and not worse at "
    "most that far below. A claim that one is better fails only if it is shown to be worse: a gain "
    "that we cannot detect refutes nothing.",
    "A rule follows its paper's hedges. Where the paper says that something tends to be so, most "
    "comparisons must hold, or most must fail. If each alone is too noisy, their mean decides, "
    "provided that most lie on its side. Wherever one of many comparisons could decide by chance, "
    "Bonferroni's correction applies.",
    "A sweep is judged only at a few planned numbers of repeats, its looks, and the 5% is spent "
    "across them. The effect is the quantity that a rule judges, and the higher it is, the better "
    "for the paper. A claim holds if the effect's interval lies above the margin, and fails if it "
    "lies below. Every interval that is shown has the corrections on which its verdict rests. "
    "It is wider than Student's, because a rare bad matrix makes the noise skewed.",
]
LIMITS = [
    "We have the papers' text but not their pictures, so no curve was compared with the authors' "
    "own.",
    "The paper quantized links code of its authors, which we have not seen.",
    "The rules of the checks were revised after verdicts had been seen. They were settled by the "
    "papers' words and by synthetic curves.",
    "The 95% covers the random matrices and splits, over all the looks at a sweep. It does not "
    "cover the choice of samples: a verdict is about these images, texts or patients, and not "
    "about others like them.",
    "The looks that were taken before any were planned are counted too. Their correction is "
    "approximate, because the rules changed in between.",
    "A verdict is about one data set and one rule. A claim that something tends to be so can hold "
    "although some comparisons go against it.",
]
COPIED_ALEXNET = (
    "AlexNet's weights come from a third party's export. They agree with a second export, but were "
    "never compared with the published file."
)
COPIED_DATA = "Some data sets come from copies, and not from the archives of their publishers."
CUT_RESNET = "CIFAR-10 went through a ResNet18 without its last stage."
FOREST = (
    "Each claim's effect with its 95% interval, under each reading. The evidence says whether it "
    "is one comparison, a median or a mean. Further right is better for the paper. The grey band "
    "runs from 0 to the margin, which is marked by a bar. An exception is a comparison that is "
    "surely more than a point against a claim that holds."
)
COUNTING = (
    "The claims are our paraphrases, and their evidence names the place in the paper. A check is "
    "one claim on one data set. Each counts once, except the claims marked \N{DAGGER}. Those "
    "repeat another check or a slip, are true by construction, or are our own questions."
)
TALLIES = "What each reading alone gives: the checks that hold / fail / are inconclusive."
SLIPS = (
    "These are errors in our copies of the texts. Some may come from the extraction of the text, "
    "and not from the authors. The figures use the corrected forms."
)
COMPARISON = (
    "The papers compare their matrices only with a Gaussian one. Our comparison adds the field's "
    "other cheap matrices, under the protocol of quantized, and times them. It also holds the "
    "papers' codes against others of equal size. It judges no claim."
)
MATRICES = (
    "Each matrix against the Gaussian one. A setting is a data set, k/n, m/n and code. The counts "
    "are of the settings where it is shown to be at most a point behind, and more. They are made "
    "at the planned looks, with Bonferroni's correction for the number of settings. The worst "
    "lead is the lowest mean difference, in points. The last three columns are medians: how much "
    "faster it projects, how much faster it answers a query, and how much smaller the matrix is."
)
NO_COMPARISON = (
    "Its figures are not part of this report, because it covers one paper or lacks their results. "
    "The target compare draws them."
)
VERIFYING = "To recompute the published verdicts from the stored repeats, without any data:"
RECOMPUTING = (
    "To compute the first published repeat of one claim or figure again from the raw data, run the "
    "command that stands beside it. Add repeats=all to judge or draw it again. For example:"
)
REBUILDING = "To build everything again from the data, with the repeats that every point has:"
SETTLING = (
    "Some verdicts rest on further repeats of single points, and are open after that. To add such "
    "repeats, before building the report again:"
)
CITING = (
    "If you use these results, cite the four papers and the data sets as well as this project. "
    "CITATION.cff and references.bib in the repository have the entries."
)
