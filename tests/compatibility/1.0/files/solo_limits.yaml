# In rad/s^2.
joint_limits:
  joint1: {has_acceleration_limits: true, max_acceleration: 10}
  joint2: {has_acceleration_limits: true, max_acceleration: 10}
  joint3: {has_acceleration_limits: true, max_acceleration: 10}
  joint4: {has_acceleration_limits: true, max_acceleration: 10}
  joint5: {has_acceleration_limits: true, max_acceleration: 10}
  joint6: {has_acceleration_limits: true, max_acceleration: 10}
  joint7: {has_acceleration_limits: true, max_acceleration: 10}
