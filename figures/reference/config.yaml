# The settings of the published run:
#   snakemake audit --configfile figures/reference/config.yaml --config data_dir=FOLDER
data: full
networks: {vit_b_32: efficientnet_lite0, vgg16: alexnet} # smaller than the papers' networks
# But for CIFAR-10's ResNet18, these are fewer than the defaults. That leaves more claims open for noise.
draws: {default: 1, cifar10_resnet18: 3}
repeats:
  cifar10-kmeans: 5
  miniimagenet-kmeans: 3
  mnist: 3
  newsgroups: 3
  yaleb_dwt-kmeans: 10
readings: [yaleb, amlall, newsgroups, cifar10_resnet18]
