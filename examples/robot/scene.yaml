# A MoveIt PlanningScene: a ball in the way of request.yaml, and a table.
world:
  collision_objects:
    - id: ball
      primitives: [{type: sphere, dimensions: [0.1]}]
      primitive_poses: [{position: [0.78, 0.75, 1.35], orientation: [0, 0, 0, 1]}]
    - id: table
      primitives: [{type: box, dimensions: [0.6, 1.2, 0.04]}]
      primitive_poses: [{position: [0.7, 0.5, 0.6], orientation: [0, 0, 0, 1]}]
