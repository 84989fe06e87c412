"""The `edt` package's distance transform, for distance.cc."""

import edt  # type: ignore[import-not-found,import-untyped,unused-ignore]
import numpy as np
import peer


def load(path: str, side: str) -> np.ndarray:
    """Gives the free cells, since edt measures from each cell that is not 0 to one that is."""
    return np.asarray(np.fromfile(path, np.uint8).reshape((int(side),) * 3) == 0)


def time_transform(path: str, side: str, threads: str, runs: str) -> list[float]:
    free = load(path, side)
    return [
        peer.milliseconds_of(lambda: edt.edtsq(free, parallel=int(threads)))
        for _ in range(int(runs))
    ]


def count_differences(path: str, side: str, squared_path: str) -> list[float]:
    return [float(np.sum(edt.edtsq(load(path, side)).ravel() != np.fromfile(squared_path, "i4")))]


peer.serve(time_transform, count_differences)
