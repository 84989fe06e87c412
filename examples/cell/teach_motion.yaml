# Teaches the capacitive sensors how the robot's own joints shift them, with nobody near.
# The rig is simulated. The learner logs the model's id.
#
#   sinew up examples/cell/teach_motion.yaml --virtual-time
components:
  learner:
    run: sinew-learner
    params: {samples: 12000, group: 2, hidden: [12, 24], iterations: 600, finish: true}
    rename: {inputs: capacitive/motion, truth: capacitive/offsets}
    essential: true
  capacitive:
    run: sinew-capacitive
    params: {sensors: sensors.yaml, teach: true}
    rename: {capacitive/select: unused/select}  # The widest grouping has the least noise.
  rig:
    run: sinew-electrode-rig
    params: {sensors: sensors.yaml, sweeps: true}
    after: [learner, capacitive]
