# The settings of the published run:
#   snakemake audit --configfile figures/reference/config.yaml --config data_dir=FOLDER
data: full
resnet18_stage: 3 # we lack the weights of stage 4, and those of ViT-B/32 and VGG16
networks: {vit_b_32: efficientnet_lite0, vgg16: alexnet}
