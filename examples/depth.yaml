# Depth camera -> point cloud -> nearest obstacle, each in its own process.
#
#   sinew up examples/depth.yaml                          simulated frames
#   sinew up examples/depth.yaml --set camera.path=DIR    a recorded sequence
#   sinew echo obstacle                                   in another terminal
components:
  camera:
    run: sinew-depth-camera
    params: {loop: true}
    after: [cloud]   # So that its first frame has a reader.
    essential: true  # When it ends, all end.
  cloud:
    run: sinew-depth-cloud
    after: [obstacle]
    restart: on-failure
  obstacle:
    run: sinew-nearest-obstacle
    restart: on-failure
