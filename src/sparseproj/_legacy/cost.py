"""The weights of the cost model, which `plan.terminal.cost` once held."""

from sparseproj.experiments._work import *  # noqa: F403

TEST_SHARES = {"halves": 1 / 2, "tenth": 1 / 10, "standard": 1 / 6, "own": 0.3}
