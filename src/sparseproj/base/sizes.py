"""Whole sizes from fractions of the dimension n."""


def share_of(n: int, fraction: float) -> int:
    """round(fraction * n), and at least 1: the m of a ratio m/n, or the k of a sparsity k/n."""
    return max(1, round(fraction * n))
