# A MoveIt PlanningScene: a box stands where mission.yaml would put its load.
world:
  collision_objects:
    - id: box
      primitives: [{type: box, dimensions: [0.25, 0.25, 0.25]}]
      primitive_poses: [{position: [0.6, 0.6, 1.75], orientation: [0, 0, 0, 1]}]
