# The modules that decide what features are. No other code can make stored features stale.
#
# `code` is a hash of the module without its comments. A test fails until it matches, and gives the
# new one. If your change alters any sample, label or feature, also raise `revision`: that reruns
# everybody's features. Until you have recorded it, any change reruns yours.

features.architectures: {revision: 1, code: "ebba8a665fa9"}
features.networks: {revision: 1, code: "0135eb3e1456"}
features.streamline: {revision: 1, code: "845c4031b989"}
features.transforms: {revision: 1, code: "351d85abaf01"}
features.weights: {revision: 1, code: "a32cc3719709"}
features.words: {revision: 1, code: "5c94d856fa90"}
datasets.amlall: {revision: 1, code: "69e941af056d"}
datasets.archives: {revision: 1, code: "ad59cf2bd672"}
datasets.cifar: {revision: 1, code: "e4e2681d5ffb"}
datasets.dataset: {revision: 1, code: "4ec8b60137a6"}
datasets.folders: {revision: 1, code: "03d7925034a6"}
datasets.imagenet: {revision: 1, code: "9706d56bcf5e"}
datasets.images: {revision: 1, code: "7aa5c5d92166"}
datasets.miniimagenet: {revision: 1, code: "ef94049f946c"}
datasets.mnist: {revision: 1, code: "be7ad164cab9"}
datasets.newsgroups: {revision: 1, code: "c15c9a49f767"}
datasets.stand_ins: {revision: 1, code: "3ce4f6171125"}
datasets.yaleb: {revision: 1, code: "e3f24ac08d56"}
explore.pictures: {revision: 2, code: "925381392fa3"}
explore.own: {revision: 1, code: "17848d490ee5"}
experiments.splits: {revision: 1, code: "98183b99cb8c"}
jobs.seeds: {revision: 1, code: "abe7116aa734"}
