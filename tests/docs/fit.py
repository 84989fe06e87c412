"""A trainer as docs/learning.md describes it. Its model gives back the one input."""

import json
import sys

model = {"version": 1, "inputs": ["x"], "outputs": ["y"], "hidden": []}
with open(sys.argv[3], "w") as file:
    json.dump(model | {"means": [0, 0], "scales": [1, 1], "weights": [1, 0]}, file)
