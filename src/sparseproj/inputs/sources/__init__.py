"""Finding a user's copy of a data set or of weights, or else downloading it."""
