# Every setting. Override one with `snakemake TARGET --config key=value`, or several with
# `--configfile mine.yaml`. (choice) marks what the papers leave open: docs/assumptions.md.

# ==== The settings that people change
data: demo # demo: small stand-ins. full: the papers' data sets and pretrained networks
paper: ternary # the paper that `figure1`, `figure2`, ... refer to
data_dir: null # a folder that is searched before any download, and never written to
offline: false # true forbids downloads
leave_out: [] # data sets whose panels are left out of figures that have others, such as [imagenet]
imagenet_subset: false # true: Mini-ImageNet, 100 of its classes, stands in for ImageNet-1k. That gives no verdict
device: auto # networks: auto, cpu, cuda or mps. cuda also moves the neighbour search to the GPU
seed: 0
dataset: null # your own data, for `snakemake explore`
label: null # the column or variable that holds the class labels, a list of columns, or none. Set it if the choice is not obvious
families: [] # Python files with matrices of your own: docs/own-method.md
codes: [] # and with quantizers of your own
claim: null # for `snakemake recompute`: a claim's anchor in our evidence.md
figure: null # or a figure, such as quantized_figure2
panel: null # and perhaps one of its panels, such as h
hours: 1 # the budget of `snakemake settle`
# (choice) How often each sweep is run. A sweep uses the most specific key that matches it, in this
# order: features-learner, data set-learner, data set, default. In our two comparisons, the
# learner is called `compare` (of matrices) and `bytes`. A key that you set also overrides the more
# specific keys below. A single number sets the repeats of every sweep.
# Figures show all repeats. Verdicts are made only at planned numbers of repeats ("looks"), and use
# the repeats up to the last look that has been reached. See docs/audit.md.
repeats:
  default: 3
  amlall: 40
  cifar10_resnet18: 4
  cifar10-kmeans: 5
  mnist: 5
  newsgroups: 10
  newsgroups-svm: 6
  yaleb: 10
  yaleb_dct-knn: 50
  yaleb_dwt-knn: 20
  yaleb_dwt-kmeans: 20
  imagenet: 1

# ==== The papers' protocol, and what they leave open

# ---- Features
resampling: bicubic # (choice) bicubic, bilinear or lanczos
dct_size: [40, 30] # (choice) rows, columns
dct_type: 2 # (choice) always orthonormal
dwt_size: [64, 56] # (choice)
dwt_wavelet: haar # (choice)
dwt_levels: 3 # (choice)
posts_per_group: 500
drop_headers: true # (choice)
min_word_length: 2 # (choice)
drop_stop_words: true # (choice)
vocabulary_size: 3060
digits_per_class: 6000
pool_mnist: true # (choice) draw from train and test together
pixel_threshold: 127 # (choice)
networks: {} # others in the papers' places: {vit_b_32: efficientnet_lite0, vgg16: alexnet}
resnet18_stage: 4 # (choice) the stage that is pooled
# (choice) auto takes what you have, or else the first that can be downloaded.
resnet18_weights: auto # torchvision or a1
vit_weights: auto # google or torchvision
vit_token: class # (choice) class, or mean of the patch tokens
alexnet_pool: 4 # (choice) conv5 is averaged to this many cells a side
vgg16_pool: 3 # (choice) the same for conv5_3
conv5_relu: after # (choice) conv5 and conv5_3 are read after their ReLU, or before
vgg16_image_size: null # (choice) pixels a side, such as 84. null: its weights' own 224
miniimagenet_split: standard # (choice) standard, or random: a sixth of each class is for testing
standardize: feature # (choice) feature, vector or none
standardize_originals: false # (choice) true: the original features of `ternary` and `sparsity` too

# ---- Sweeps over k, the nonzeros in a row (`ternary`, `sparsity`)
k_max: 30
k_ratios: [0.01, 0.1, 0.5] # m/n
k_neighbors: 5 # (choice)
k_metric: euclidean # (choice) euclidean or cosine
votes: 5 # (choice) matrices that vote in a pairwise test; odd
pair_test_fraction: 0.5 # (choice)
svm_scaled: true # (choice) the pairwise SVM sees the projections with their scale factor

# ---- Sweeps over d, the ones in a column (`quantized`)
d_max: 10
d_ratios: [0.1, 0.5] # m/n
sparsities: [0.01, 0.05, 0.1, 0.2] # k/n
d_neighbors: 5 # (choice)
d_metric: cosine
code_threshold: 0 # (choice) for quantizing the projections
yaleb_test_fraction: 0.1
svm_unit_length: true # (choice) the multiclass SVM sees vectors of length 1
kmeans_start: greedy # (choice) k-means++ as in scikit-learn, or plain: one draw for each centroid
kmeans_max_steps: 100 # (choice)

# ---- `snakemake compare`: every family of matrices, and codes of equal size, under the settings of the sweeps over d
compare_ratios: [0.01, 0.1, 0.5] # m/n
compare_sparsities: [0.01, 0.05, 0.2, 1] # k/n
compare_bytes: [16, 32, 64, 128, 256] # that a sample may take. kNN always goes by the cosine there

# ---- Both sweeps
svm_c: 1 # (choice)
svm_max_steps: 1000 # an SVM that needs more is counted on the figure
tie_order: shuffled # (choice) equal distances go to the earlier sample: shuffled, or stored order
vote_tie: nearest # (choice) a tied multiclass vote: nearest member, or lowest label
# (choice) Each repeat averages so many draws at k = 1, d = 1 and the Gaussian baseline, on which
# the claims lean. Names as under `repeats`.
draws:
  default: 3
  yaleb_dwt-knn: 1
  cifar10_alexnet-knn: 1
  miniimagenet: 1
  imagenet: 1
# Where the audit also runs the other readings of a paper (docs/audit.md); names as above.
readings: [yaleb, amlall, newsgroups]
reading_repeats: 50 # at most, under another reading; fewer save time and leave more inconclusive
# On these large data sets, another reading runs only some k or d from each range that a claim uses,
# and unquantized projections only at d = 1.
thinned_readings: [mnist, cifar10, cifar100, miniimagenet, imagenet]
thinned_k: [1, 2, 3, 5, 8, 10, 13, 18, 22, 24, 27, 30]
thinned_d: [1, 2, 4, 7, 10]
# The data sets to which `snakemake settle` adds repeats; names as above.
settle_on: [default]
# The results of each sweep that `snakemake crosscheck` recomputes with plain.py; names as above.
crosscheck_points: {default: 1, yaleb: 3, amlall: 3}

# ---- Formulas and simulations: at full size in both modes
ternary_p: [1/3, 2/3]
mixture_p: [1/2, 2/3]
mixture_sigma: 1/3
formula_k_max: 500
simulation_k_max: 500 # (choice)
simulation_samples: 1000000
mad_input: x # (choice) MAD of Rx; or h, of Rh, which needs every p to be at least 1/2
convergence_k: [10, 20, 30]
convergence_sigma: 1/3 # (choice)
convergence_p_step: 0.01 # (choice) p runs from this to 1 minus this
variation_pairs: 10000
variation_n: 10000
variation_sparsities: [0.0001, 0.001, 0.01, 0.1]
variation_repeats: 3 # (choice)
variation_entries: ones # (choice) or signs: the nonzeros of `quantized` Figure 7's vectors
zero_distance_pairs: skip # (choice) skip, or zero: count them as not varying
norm_samples: 1000

# ==== Everything else

# ---- Downloads, networks and published repeats
precision: float32 # networks: bfloat16 is faster on processors with AMX, and on recent GPUs
from_published: false # true takes our published repeats in place of computing them
sources: {} # other addresses: {CroppedYale.zip: {url: "https://...", sha256: "..."}}
download_attempts: 3 # per address
download_timeout: 60 # seconds of silence that count as a stall

# ---- Your own data: `snakemake explore --config dataset=PATH` (docs/explore.md)
labels: null # a file with the class labels, if they are kept apart
ignore: [] # columns to leave out
keep: [] # columns to keep, though they look like ids or give the label away
groups: null # the column or file that names each sample's subject, or none. null looks for groups
variable: null # the matrix in a .mat or .npz file, if it is not plain which
merge_spellings: null # true: cat and Cat are one class; false: two; null: a rare one is a slip
transpose: false # samples are columns
sheet: null # of a workbook with several
encoding: null # of a text table that is not Unicode, such as cp1251
decimal: null # point or comma, where the table leaves it open
extractor: dct # for images: dct, dwt, or any name that `networks` takes
explore_tolerance: 0.02 # the accuracy that the recommended code may lose
explore_recall: 0.9 # without labels: the share of the ten nearest neighbours that it must find
explore_metric: null # euclidean or cosine. null takes the more accurate, or without labels euclidean
explore_repeats: 10
explore_test_fraction: 0.3
explore_sparsities: [0.1, 1]
explore_learners: [knn] # whose sweeps are drawn: any of knn, svm and kmeans

# ---- The size of jobs; names as under `repeats`
shard_size: # images per features job
  default: 10000
  miniimagenet: 2500
points_per_job: {} # grid points per classify or cluster job. Unless named here, jobs size themselves

# ---- The demo's smaller sizes. `data=demo` lays these over the settings above.
demo:
  repeats:
    default: 2
    amlall: 3
  draws: 1
  readings: []
  shard_size: 100000
  posts_per_group: 60
  digits_per_class: 40
demo_digits: # digits per class that stand in for a set of colour images
  cifar10: 100
  cifar100: 30
  imagenet: 32
  miniimagenet: 30
demo_image_size: # pixels a side, at which the networks see the digits
  resnet18: 96
  vit_b_32: 128
  alexnet: 128
  vgg16: 64
