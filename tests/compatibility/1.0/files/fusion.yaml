components:
  fusion:
    run: sinew-fusion
    params:
      setup:
        grid: {voxel: 0.05}
        plugins: [release-1.0-plugins.so]
        devices: {one: {cloud: cloud, pose: [0, 0, 0, 0, 0, 0, 1]}}
        modules: {top: {devices: [one]}}
        selections: {tops: SELECT 'top' FROM DATASET}
  player:
    run: sinew-cloud-player
    params: {path: points.ply}
    after: fusion
