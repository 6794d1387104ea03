"""How fast this machine is, and how to say how long something takes."""

import time


def duration(seconds: float) -> str:
    """In no more detail than an estimate has."""
    minutes = seconds / 60
    if minutes >= 90:
        return f"{round(minutes / 30) / 2 if minutes < 300 else round(minutes / 60):g} hours"
    return f"{5 * round(minutes / 5) if minutes > 20 else max(1, round(minutes))} min"


def operations_per_second() -> float:
    """The speed of one core."""
    import numpy as np  # here, as planning otherwise does without
    from threadpoolctl import threadpool_limits

    size, seconds = 512, []
    # All three exist beforehand: with new arrays, page faults would take half of the time.
    left, right, product = np.ones((3, size, size), np.float32)
    with threadpool_limits(1):
        for _ in range(100):
            start = time.perf_counter()
            np.matmul(left, right, out=product)
            seconds.append(time.perf_counter() - start)
    return 2 * size**3 / min(seconds)
