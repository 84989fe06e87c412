# The example robot catches balls. Each stage is a process of its own:
# cameras -> circles -> tracker -> coordinator -> planners -> control, guard and plant.
# The hall with its throws, the cameras and the plant are simulated.
#
#   sinew up examples/catch.yaml --set hall.balls=2
#   sinew trace                                    in another terminal
#   sinew eval catch --throws 100                  the same in virtual time, with a report
#
# Each processing_time is the p99 of that component's slowest hop in `sinew trace`, live, on the two
# cores of docs/benchmarks.md. It includes the wait for a core.
include: arm.yaml
components:
  guard: {processing_time: 70us}
  control:
    params: {trajectories: [control/body, control/left, control/right]}
    processing_time: 120us
  hall:
    run: sinew-throwing-hall
    params: &robot
      urdf: robot/duo.urdf
      srdf: robot/duo.srdf
      limits: robot/duo_limits.yaml
    after: [plant]
    essential: true
  circles:
    run: sinew-circles
    params: {cameras: [left_camera, right_camera], min_radius: 6, max_radius: 128}
    processing_time: 8ms  # For each image.
    restart: &slowly {when: on-failure, backoff: 500ms}  # As in arm.yaml.
  tracker:
    run: sinew-tracker
    params: {cameras: [left_camera, right_camera], urdf: robot/duo.urdf}
    processing_time: 2700us
    priority: 60
    after: [hall, circles]
    restart: *slowly
  coordinator:
    run: sinew-coordinator
    params:
      <<: *robot
      arms: [left, right]
      frames: [left_catch, right_catch]
      hands: [left_hand, right_hand]
      head: head
      eye: left_camera
      torso: torso
    rename: {control/trajectory: control/body}
    processing_time: 750us
    priority: 70
    after: [tracker, left, right]
    restart: *slowly
  left: &planner
    run: sinew-catch-planner
    params: &arm
      <<: *robot
      group: left_arm
      frame: left_catch
      lead: 10ms
      home: ready
      home_after: 150ms
      home_time: 400ms
      # Wider than a catch, so that the arm keeps after a ball that a vague prediction puts out of reach.
      position_tolerance: 0.05
      angle_tolerance: 0.65
    rename: {ball/flights: left/flights, catch/request: left/request, catch/plan: left/plan, control/trajectory: control/left}
    processing_time: 6500us
    priority: 70
    after: [control]
    restart: *slowly
  right:
    <<: *planner
    params: {<<: *arm, group: right_arm, frame: right_catch}
    rename: {ball/flights: right/flights, catch/request: right/request, catch/plan: right/plan, control/trajectory: control/right}
