"""OpenCV's Hough circles, for targets.cc."""

import time

import cv2  # type: ignore[import-not-found,import-untyped,unused-ignore]
import numpy as np
import peer


def find(path: str, width: str, smallest: str, largest: str) -> list[float]:
    """Gives the milliseconds, and then x, y and the radius of each circle."""
    cv2.setNumThreads(1)
    image = np.fromfile(path, np.uint8).reshape(-1, int(width))
    # The older method, HOUGH_GRADIENT, takes several seconds for each of these images.
    start = time.perf_counter()
    found = cv2.HoughCircles(
        image,
        cv2.HOUGH_GRADIENT_ALT,
        dp=1.5,
        minDist=2 * int(smallest),
        param1=150,
        param2=0.7,
        minRadius=int(smallest),
        maxRadius=int(largest),
    )
    took = (time.perf_counter() - start) * 1e3
    return [took, *([] if found is None else found.ravel().tolist())]


peer.serve(find)
