# The example robot under control: MuJoCo's plant, the self-collision guard and the controller.
# Another manifest can include this one, and add a planner.
#
#   sinew up examples/arm.yaml
#   sinew arm move left_1=0 left_4=0.8        in another terminal
#   sinew arm move ready
#   sinew arm stop; sinew arm reset; sinew arm status
components:
  plant:
    run: sinew-plant
    params: &robot
      urdf: robot/duo.urdf
      srdf: robot/duo.srdf
      limits: robot/duo_limits.yaml
      timeout: 250ms  # For a busy machine with no realtime priorities.
    priority: 82
    essential: true
  guard:
    run: sinew-guard
    params: *robot
    after: [plant]
    priority: 81
    restart: &slowly {when: on-failure, backoff: 500ms}  # Longer than any timeout, so each death takes a reset.
  control:
    run: sinew-control
    params: *robot
    after: [guard]
    priority: 80
    restart: *slowly
