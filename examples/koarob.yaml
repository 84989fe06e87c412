# The KoARob cell of Poeppel's thesis, rendered: five depth cameras and a thermal one find a person.
# The arm's motors are as warm as skin, so the robot mask tells the two apart.
#
#   sinew up examples/koarob.yaml
#   sinew query map "SELECT * FROM DATASET WHERE 'temp' > 40" --out hot.ply    in another terminal
#   sinew echo map/status
components:
  cell:
    run: sinew-koarob-cell
    after: fusion
    essential: true
  fusion:
    run: sinew-fusion
    essential: true
    params:
      log_every: 1s
      setup:
        grid: {voxel: 0.025, side: 256}
        trigger: all
        memory: 128MiB
        devices:
          camera1: {depth: camera1/depth, color: camera1/color, timeout: 3s}
          camera2: {depth: camera2/depth, color: camera2/color, timeout: 3s}
          camera3: {depth: camera3/depth, color: camera3/color, timeout: 3s}
          camera4: {depth: camera4/depth, color: camera4/color, timeout: 3s}
          camera5: {depth: camera5/depth, color: camera5/color, timeout: 3s}
          flir: {image: thermal/image, timeout: 3s}
          arm: {cloud: arm/spheres, pose: [0, 0, 0, 0, 0, 0, 1], timeout: 3s}
        modules:
          rgbd: {devices: [camera1, camera2, camera3, camera4, camera5]}
          thermal:
            devices: flir
            inputs: [value]
            settings: {scale: 0.01, offset: -273.15}  # The camera counts hundredths of a kelvin.
          thermal_filter: {settings: {min: 28, max: 38}}
          robot_mask: {devices: arm, settings: {margin: 0.1}}
        aggregators:
          mean: [x, y, z, r, g, b]
          max: temp  # A mean would pass for skin at the outline of anything hot.
        selections:
          person: >-
            SELECT 'x', 'y', 'z', 'temp', 'robot_distance' FROM DATASET
            WHERE IS_SET('warm', 'robot_distance')
