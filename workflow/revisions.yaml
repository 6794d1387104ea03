# The modules that decide what features and measurements are. No other code can make those stale.
#
# `code` is a hash of the module without its comments. A test fails until it matches, and gives the
# new one. If your change alters any sample, label, feature or measured value, also raise `revision`:
# everybody then computes those again. Until you have recorded it, any change has that effect on you.
#
# What is stored carries these names, so a module that has moved keeps its old one here.

# ---- Features
features._vit: {revision: 1, code: "b51fcec2f14b"}
features.architectures: {revision: 1, code: "c449462678a5"}
features.networks: {revision: 1, code: "57f38df5972f"}
features.streamline: {revision: 1, code: "3ef3173b4e47"}
features.transforms: {revision: 1, code: "351d85abaf01"}
features.weights: {revision: 1, code: "292da37dbe60"}
features.words: {revision: 1, code: "5c94d856fa90"}
datasets._parquet: {revision: 1, code: "f448f0092046"}
datasets._webdataset: {revision: 1, code: "50e40340c956"}
datasets.amlall: {revision: 1, code: "69e941af056d"}
datasets.archives: {revision: 1, code: "ad59cf2bd672"}
datasets.cifar: {revision: 1, code: "a1eb8b0815a9"}
datasets.dataset: {revision: 1, code: "1200b9a458a5"}
datasets.folders: {revision: 1, code: "03d7925034a6"}
datasets.imagenet: {revision: 1, code: "4f8db39c5b0e"}
datasets.images: {revision: 1, code: "8ddd7bf2ca0d"}
datasets.miniimagenet: {revision: 1, code: "4dd3412446b9"}
datasets.mnist: {revision: 1, code: "2d6b3a5215fa"}
datasets.newsgroups: {revision: 1, code: "c15c9a49f767"}
datasets.stand_ins: {revision: 1, code: "3ce4f6171125"}
datasets.yaleb: {revision: 1, code: "e3f24ac08d56"}
explore.pictures: {revision: 3, code: "9eda5e62d20b"}
explore.own: {revision: 2, code: "e1a06874c458"}
explore.readers._appearance: {revision: 2, code: "e03e50bbc646"} # raise it for datasets._viewer too
experiments.splits: {revision: 1, code: "32d40cf237b7"}
jobs.seeds: {revision: 1, code: "abe7116aa734"}

# ---- Measurements
experiments._mad: {revision: 1, code: "7925d1578509"}
experiments._matrix_store: {revision: 1, code: "337eb1ca0f83"}
experiments._learners: {revision: 1, code: "b4c2a45b65bb"}
experiments._measure: {revision: 1, code: "f00bca5056d2"}
experiments._split_store: {revision: 1, code: "47f0d58fb31d"}
experiments.kmeans: {revision: 1, code: "f871d67b26a6"}
experiments.knn: {revision: 1, code: "93387b730673"}
experiments.prepared: {revision: 1, code: "a4e43b4d8af0"}
experiments.svm: {revision: 1, code: "ed674637ff0e"}
experiments.sweep: {revision: 1, code: "22828c3ad227"}
learn._kmeans.kernels: {revision: 1, code: "07d217ef53c1"}
learn._kmeans.samples: {revision: 1, code: "6dc4d9d37871"}
learn._search.codes: {revision: 1, code: "666e45167f3f"}
learn._search.exact: {revision: 1, code: "abcb4aa6639a"}
learn._search.kernels: {revision: 1, code: "9cd8c2059eb5"}
learn._search.keys: {revision: 1, code: "f1280b7efce6"}
learn._search.lookup_tables: {revision: 1, code: "60f0d5e0bb2f"}
learn._search.operands: {revision: 1, code: "d502c0388d4f"}
learn._search.rounding: {revision: 1, code: "b86730930989"}
learn._search.search: {revision: 1, code: "28763ea7221b"}
learn._search.sparse_search: {revision: 1, code: "6fdbed167b81"}
learn._search.ties: {revision: 1, code: "2152c182994c"}
learn._search.torch_search: {revision: 1, code: "aa7e55a4d0f7"}
learn._svm.solvers: {revision: 1, code: "619b9af4e5dc"}
learn.kmeans: {revision: 2, code: "0312ebebe568"}
learn.knn: {revision: 1, code: "64bf2f66d4f6"}
learn.neighbors: {revision: 1, code: "293f15163260"}
learn.sizes: {revision: 1, code: "728abb1d24e3"}
learn.svm: {revision: 1, code: "b81b05f86f97"}
machine.integer_products: {revision: 1, code: "719597dbd4aa"}
machine.panels: {revision: 1, code: "d6d213ea48d7"}
machine.simd: {revision: 1, code: "a23956b06f6a"}
projection: {revision: 1, code: "5abd3088f07d"}
quantize: {revision: 1, code: "17a3f702df97"}
