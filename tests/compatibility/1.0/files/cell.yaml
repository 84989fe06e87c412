components:
  capacitive:
    run: sinew-capacitive
    params: {sensors: sensors.yaml, store: store, motion_model: fddce0df3f97933a, distance_model: d28b9f9d3d0a2f5f}
  monitor:
    run: sinew-cell-monitor
    params: {urdf: solo.urdf, srdf: solo.srdf, limits: solo_limits.yaml, markers: markers.csv, background: empty.background}
