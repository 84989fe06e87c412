# What a URDF cannot say, in the form of MoveIt's joint_limits.yaml. In rad/s^2.
joint_limits:
  torso_yaw: {has_acceleration_limits: true, max_acceleration: 6}
  torso_pitch: {has_acceleration_limits: true, max_acceleration: 4}
  head_pan: {has_acceleration_limits: true, max_acceleration: 30}
  head_tilt: {has_acceleration_limits: true, max_acceleration: 30}
  left_1: {has_acceleration_limits: true, max_acceleration: 20}
  left_2: {has_acceleration_limits: true, max_acceleration: 20}
  left_3: {has_acceleration_limits: true, max_acceleration: 20}
  left_4: {has_acceleration_limits: true, max_acceleration: 20}
  left_5: {has_acceleration_limits: true, max_acceleration: 20}
  left_6: {has_acceleration_limits: true, max_acceleration: 20}
  left_7: {has_acceleration_limits: true, max_acceleration: 20}
  left_hand: {has_acceleration_limits: true, max_acceleration: 400}
  right_1: {has_acceleration_limits: true, max_acceleration: 20}
  right_2: {has_acceleration_limits: true, max_acceleration: 20}
  right_3: {has_acceleration_limits: true, max_acceleration: 20}
  right_4: {has_acceleration_limits: true, max_acceleration: 20}
  right_5: {has_acceleration_limits: true, max_acceleration: 20}
  right_6: {has_acceleration_limits: true, max_acceleration: 20}
  right_7: {has_acceleration_limits: true, max_acceleration: 20}
  right_hand: {has_acceleration_limits: true, max_acceleration: 400}
