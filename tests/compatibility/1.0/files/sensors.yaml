# Two modules of four electrodes each, on Solo's forearm. Capacitances are in pF.
noise: 0.0002
reference: {module: 2, channel: 0, baseline: 1.2}
joints: [joint1, joint4, joint6]
sensors:
  elbow: &module
    module: 0
    channel: 0
    groupings:
      - {electrodes: 15, baseline: 2.1}
      - {electrodes: 3, baseline: 1.05, scale: 0.5, range: 0.25}
      - {electrodes: 1, baseline: 0.525, scale: 0.25, range: 0.15}
    link: link4
    pose: [-0.06, 0, 0.08, 0.5, -0.5, -0.5, 0.5]
    electrode: {disc: 0.05, body: [0.05, 0.3]}
  wrist:
    <<: *module
    module: 1
    pose: [-0.06, 0, 0.2, 0.5, -0.5, -0.5, 0.5]
