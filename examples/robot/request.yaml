# A MoveIt MotionPlanRequest for the example robot: its left arm, from high to low.
group_name: left_arm
start_state:
  joint_state:
    name: [left_1, left_2, left_3, left_4, left_5, left_6, left_7]
    position: [0.36, -0.13, -2.0, 1.23, -1.46, 0.7, 0]
goal_constraints:
  - joint_constraints:
      - {joint_name: left_1, position: 1.32}
      - {joint_name: left_2, position: 0.69}
      - {joint_name: left_3, position: -1.45}
      - {joint_name: left_4, position: 1.1}
      - {joint_name: left_5, position: -1.57}
      - {joint_name: left_6, position: 0.55}
      - {joint_name: left_7, position: 0}
