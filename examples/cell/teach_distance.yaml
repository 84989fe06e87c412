# Teaches the capacitive sensors a hand's distance, by motion capture, while the robot stands.
# The rig is simulated. With --set learner.model=ID, the learner predicts in place of the truth.
#
#   sinew up examples/cell/teach_distance.yaml --virtual-time
components:
  learner:
    run: sinew-learner
    params: {samples: 12000, hidden: [9, 12, 9], iterations: 600, finish: true}
    rename: {inputs: capacitive/signals, truth: rig/truth}
    essential: true
  capacitive:
    run: sinew-capacitive
    params: {sensors: sensors.yaml, teach: true}
  rig:
    run: sinew-electrode-rig
    params: {sensors: sensors.yaml, hand: true}
    after: [learner, capacitive]
