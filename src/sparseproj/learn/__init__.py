"""kNN, the linear SVM and spherical k-means, and the vector code under them."""
