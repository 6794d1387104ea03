# The modules that decide what features are. No other code can make stored features stale.
#
# `code` is a hash of the module without its comments. A test fails until it matches, and gives the
# new one. If your change alters any sample, label or feature, also raise `revision`: that reruns
# everybody's features. Until you have recorded it, any change reruns yours.
#
# Stored features carry these names, so a module that has moved keeps its old one here.

features._vit: {revision: 1, code: "b51fcec2f14b"}
features.architectures: {revision: 1, code: "5d45c0cc7244"}
features.networks: {revision: 1, code: "b35711038f89"}
features.streamline: {revision: 1, code: "845c4031b989"}
features.transforms: {revision: 1, code: "351d85abaf01"}
features.weights: {revision: 1, code: "30f8399e6167"}
features.words: {revision: 1, code: "5c94d856fa90"}
datasets._parquet: {revision: 1, code: "f448f0092046"}
datasets._webdataset: {revision: 1, code: "50e40340c956"}
datasets.amlall: {revision: 1, code: "69e941af056d"}
datasets.archives: {revision: 1, code: "ad59cf2bd672"}
datasets.cifar: {revision: 1, code: "a1eb8b0815a9"}
datasets.dataset: {revision: 1, code: "693c594c6d92"}
datasets.folders: {revision: 1, code: "03d7925034a6"}
datasets.imagenet: {revision: 1, code: "4f8db39c5b0e"}
datasets.images: {revision: 1, code: "e891cb0f22a9"}
datasets.miniimagenet: {revision: 1, code: "4dd3412446b9"}
datasets.mnist: {revision: 1, code: "2d6b3a5215fa"}
datasets.newsgroups: {revision: 1, code: "c15c9a49f767"}
datasets.stand_ins: {revision: 1, code: "3ce4f6171125"}
datasets.yaleb: {revision: 1, code: "e3f24ac08d56"}
explore.pictures: {revision: 3, code: "2ea9a6cb2014"}
explore.own: {revision: 1, code: "1f81cdf13d8e"}
explore.readers._appearance: {revision: 1, code: "e03e50bbc646"} # raise it for datasets._viewer too
experiments.splits: {revision: 1, code: "98183b99cb8c"}
jobs.seeds: {revision: 1, code: "abe7116aa734"}
