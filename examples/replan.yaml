# Depth cameras -> fusion -> path planner -> control, guard and plant. The left arm goes up and down.
# Each time it has set off, a ball appears in its way, and it goes round. All is simulated.
#
#   sinew up examples/replan.yaml
#   sinew pub planner/goal '{"posture": "ready"}'    in another terminal
#   sinew echo planner/status
include: arm.yaml
channels:
  planner/goal: {allow: [pub]}
components:
  plant:
    params: {start: [ready, left_high]}
  cell:
    run: sinew-arm-cell
    params:
      urdf: robot/duo.urdf
      ball: [0.78, 0.75, 1.35, 0.1]
      delay: 100ms
    after: [fusion]
  spheres:
    run: sinew-robot-spheres
    params: {urdf: robot/duo.urdf}
    after: [plant]
    restart: on-failure
  fusion:
    run: sinew-fusion
    after: [spheres]
    params:
      setup:
        grid: {voxel: 0.025, side: 104, corner: [-1, -0.8, 0]}
        threads: 1  # The other core is for the 1 kHz loops.
        devices:
          camera1: {depth: camera1/depth, timeout: 200ms}
          camera2: {depth: camera2/depth, timeout: 200ms}
          camera3: {depth: camera3/depth, timeout: 200ms}
        free_space:
          devices: [camera1, camera2, camera3]
          range: 5
          hit: 0.9  # So that one frame is enough.
          robot: {spheres: robot/spheres, room: 0.1}
        distance: {from: free_space, lowest: [-0.5, -0.3, 0.3], highest: [1.3, 1.5, 2.4], max_distance: 0.3}
  planner:
    run: sinew-path-planner
    params:
      urdf: robot/duo.urdf
      srdf: robot/duo.srdf
      limits: robot/duo_limits.yaml
      group: left_arm
      tour: [left_low, left_high]
    after: [control]
    restart: on-failure
