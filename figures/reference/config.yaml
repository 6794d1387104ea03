# The settings of the published run:
#   snakemake audit --configfile figures/reference/config.yaml --config data_dir=FOLDER
# docs/audit.md says which copies of the data we used, and what the run costs.
data: full
resnet18_stage: 3 # we lack the weights of stage 4, and those of ViT-B/32 and VGG16
networks: {vit_b_32: efficientnet_lite0, vgg16: alexnet}
# These have one repeat so far, in place of the default's three. Their verdicts are the less sure.
repeats:
  cifar10_resnet18: 1
  cifar10_alexnet-knn: 1
  cifar100: 1
  mnist: 1
  newsgroups-svm: 1
