"""Clustering accuracy at one grid point."""

from sparseproj.experiments.sweep import Score, Trial, score_samples
from sparseproj.jobs.seeds import generator
from sparseproj.learn.kmeans import majority_correct, spherical_kmeans


def cluster(trial: Trial) -> list[Score]:
    """As many clusters as classes, each named by its commonest label."""
    labels, settings, scores = trial.split.labels, trial.settings, []
    for code in trial.codes():
        # All curves of a repeat start from the same random numbers.
        rng = generator(settings["seed"], "kmeans", trial.repeat)
        found = spherical_kmeans(
            code,
            labels.max() + 1,
            rng,
            settings["max_steps"],
            trial.threads,
            settings["start"] == "greedy",
        )
        scores.append(
            score_samples(majority_correct(found.labels, labels), 1, int(not found.converged))
        )
    return scores
