# A flow graph gives the simulated robot its goals. Only the motions are simulated, and no load.
#
#   sinew up examples/pick_and_place.yaml
#   sinew up examples/pick_and_place.yaml --set planner.scene=examples/flow/blocked_shelf.yaml
#   sinew echo flow/mission        in another terminal
include: arm.yaml
components:
  plant:
    params: {start: ready}
  spheres:  # For `sinew view` to draw the robot.
    run: sinew-robot-spheres
    params: {urdf: robot/duo.urdf, period: 30ms}
    after: [plant]
  planner:
    run: sinew-path-planner
    params:
      urdf: robot/duo.urdf
      srdf: robot/duo.srdf
      limits: robot/duo_limits.yaml
      map: ""
      patience: 500ms
    after: [control]
    essential: true
  mission:
    run: sinew-flow
    params: {graph: flow/mission.yaml}
    after: [planner]
    essential: true  # If it dies, the robot stops.
