# The settings of the published run:
#   snakemake audit --configfile figures/reference/config.yaml --config data_dir=FOLDER
data: full
leave_out: [imagenet]
imagenet_subset: true # for `ternary` Figure 4, which has no other data set
resnet18_weights: a1
vit_weights: google
vgg16_image_size: 84 # the size of Mini-ImageNet's own images
readings: [yaleb, amlall, newsgroups, mnist, cifar10, cifar100, miniimagenet]
# Fewer than the defaults where a sweep is slow, and more where an open verdict asked for them.
draws: {default: 1, amlall: 3, cifar10_resnet18: 3, cifar100: 3, mnist: 3}
reading_repeats: 120
repeats:
  amlall: 120
  cifar10-bytes: 8
  cifar10-compare: 10 # and 40 at m/n = 1%; docs/figures.md has the command
  cifar10-kmeans: 5
  cifar100-bytes: 8
  cifar100-compare: 10
  miniimagenet-kmeans: 3
  mnist: 5
  newsgroups: 10
  newsgroups-svm: 6
  yaleb-bytes: 100
  yaleb-compare: 120
  yaleb_dct-knn: 100
  yaleb_dwt-kmeans: 10
  yaleb_dwt-knn: 40
