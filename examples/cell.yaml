# An arm goes to and fro between two stations, and slows, evades and stops for people.
# The camera, the capacitive sensors, the people and the plant are simulated.
#
#   sinew up examples/cell.yaml
#   sinew echo cell/status          in another terminal
#   sinew eval cell                 the same in virtual time, beside a cell that only stops
include: arm.yaml
components:
  plant:
    params:
      <<: &robot
        urdf: robot/solo.urdf
        srdf: robot/solo.srdf
        limits: robot/solo_limits.yaml
      start: [pick]
  guard:
    params: *robot
  control:
    params: {<<: *robot, speed_channel: cell/speed}
  cell:
    run: sinew-shared-cell
    params: {<<: *robot, sensors: cell/sensors.yaml}
    after: [plant]
    priority: 60
    essential: true
  capacitive:
    run: sinew-capacitive
    params:
      sensors: cell/sensors.yaml
      store: cell/store
      motion_model: fddce0df3f97933a
      distance_model: d28b9f9d3d0a2f5f
    after: [cell]
    priority: 60
    restart: &slowly {when: on-failure, backoff: 500ms}  # As in arm.yaml.
  monitor:
    run: sinew-cell-monitor
    params: {<<: *robot, markers: cell/markers.csv, capacitive: true, deceleration: 6, acceleration: 7, uncertainty: 0.1}
    processing_time: 1ms
    after: [capacitive, control]
    priority: 60
    restart: *slowly
  planner:
    run: sinew-path-planner
    params:
      <<: *robot
      map: ""
      avoid: cell/occupied
      retreat: tucked
      berth: 2.6
      tour: [place, pick]
      pause: 200ms
      speed: 0.8
      acceleration: 0.7
    after: [monitor]
    restart: *slowly
