# The code that decides what features and measurements are. No other code can make those stale.
#
# `code` is a hash of the `files` in src/sparseproj/, without their comments. A test fails until it
# matches, and gives the new one. If your change alters any sample, label, feature or measured value,
# also raise `revision`: everybody then computes again what the steps under `of` have made. Until you
# have recorded it, any change has that effect on you.
#
# What is stored carries these names. Files may move, but a name must stay.

datasets:
  revision: 1
  of: [reader]
  files:
    [inputs/sources/archives, inputs/datasets/amlall, inputs/datasets/cifar, inputs/datasets/imagenet,
     inputs/datasets/miniimagenet, inputs/datasets/mnist, inputs/datasets/newsgroups,
     inputs/datasets/stand_ins, inputs/datasets/yaleb]
  code: "1ce4753802e8a99e"
samples:
  revision: 1
  of: [reader, own reader]
  files: [inputs/datasets/dataset]
  code: "a6b1245a2a52f8ac"
own_data:
  revision: 2
  of: [own reader]
  files: [explore/readers/load, explore/readers/formats/pictures, inputs/datasets/viewer]
  code: "530e0315acd957a4"
images:
  revision: 1
  of: [reader, own reader, transform, network]
  files: [inputs/datasets/images, inputs/datasets/parquet]
  code: "f2dc56cf4582e7f9"
transforms:
  revision: 1
  of: [transform]
  files: [inputs/features/transforms]
  code: "05f700ad8e881677"
networks:
  revision: 1
  of: [network]
  files:
    [inputs/features/architectures, inputs/features/networks, inputs/features/streamline,
     inputs/features/vision, inputs/features/vit, inputs/features/weights]
  code: "dc020b9f6998fce8"

seeds:
  revision: 1
  of: [drawn samples, splits, matrices]
  files: [base/seeds, base/sizes]
  code: "801d9d7eae0057cf"
splits:
  revision: 1
  of: [drawn samples, splits]
  files: [measure/splits]
  code: "5663b0771a42710e"
preparation:
  revision: 1
  of: [splits]
  files: [measure/prepared, quantize]
  code: "eb6c744f641cb869"
matrices:
  revision: 1
  of: [matrices]
  files: [measure/matrices, projection]
  code: "69a2772fdd5c8283"
scoring:
  revision: 1
  of: [knn, svm, kmeans, mad]
  files:
    [measure/compute, measure/learners, codes/code, codes/none, codes/ternary, codes/binary,
     learn/machine/integer_products, learn/machine/simd]
  code: "6d20dd67a937cb4a"
equal_size:
  revision: 1
  of: [bytes]
  files: [measure/equal_size]
  code: "78842da33e0600b8"
learn.search:
  revision: 1
  of: [knn, kmeans]
  files: [learn/search/*]
  code: "f987fad382e62290"
learn.knn:
  revision: 1
  of: [knn]
  files: [learn/knn]
  code: "2539a38e7903bdfb"
learn.svm:
  revision: 1
  of: [svm]
  files: [learn/svm]
  code: "a572b257106bdf99"
learn.kmeans:
  revision: 2
  of: [kmeans]
  files: [learn/kmeans, learn/clustering/*]
  code: "c33bb30a3b711296"
