# Tunes the circle detector on one robot's photographs, and scores it on another's, which the search
# never sees. A cost is the mean of 1 - F1 over the images, and 0 at best.
#
#   sinew flow run examples/flow/tune_circles.yaml --set images=DIR
params: {train: "r2_*", held_out: "r4_*", generations: 6, seed: 1}
paths: {images: ""}
nodes:
  tuner:
    node: evolve
    names: [min_score, min_radius, max_circles]
    lowest: [0.1, 3, 1]
    highest: [0.9, 12, 5]
    population: 16
    generations: $generations
    seed: $seed
  train: {graph: score_circles.yaml, images: $images, match: $train}
  tuned: {graph: score_circles.yaml, images: $images, match: $held_out}
  untuned: {graph: score_circles.yaml, images: $images, match: $held_out}
  say_tuned: {node: print, text: "the cost on the images held out is"}
  say_untuned: {node: print, text: "with the defaults it is"}
edges:
  - tuner.min_score -> train.min_score
  - tuner.min_radius -> train.min_radius
  - tuner.max_circles -> train.max_circles
  - tuner.evaluate -> train.start -> tuner.finish

  # The last values that the tuner sends are the best.
  - tuner.min_score -> tuned.min_score
  - tuner.min_radius -> tuned.min_radius
  - tuner.max_circles -> tuned.max_circles
  - tuner.done -> tuned.start -> say_tuned
  - tuned.cost -> untuned.start -> say_untuned
