# A subgraph of tune_circles.yaml: each `start` gives the detector's cost on some labelled images.
params: {match: "*"}
paths: {images: ""}
slots: [start, min_score, min_radius, max_circles]
events: [cost]
nodes:
  images: {node: labelled_images, folder: $images, match: $match}
  detector: circles
  judge: circle_cost
  mean: mean
edges:
  - in.start -> images.start
  - in.min_score -> detector.min_score
  - in.min_radius -> detector.min_radius
  - in.max_circles -> detector.max_circles
  - images.image -> detector -> judge.circles
  - images.labels -> judge.labels
  - judge -> mean
  - images.end -> mean.flush -> out.cost
