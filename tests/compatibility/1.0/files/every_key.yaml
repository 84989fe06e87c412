version: 1
include: system.yaml
env: {ROBOT: old}
channels:
  image: {max_size: 1MiB, depth: 8, retain: 1, max_ports: 16, slots: 40, priority: bulk}
  command: {expiry: 50ms, allow: [pub, play, remote, gateway]}
components:
  source: {replay: zstd.mcap}
  plain: &plain
    run: sleep "1"
    args: [1]
    env: {A: b}
    cwd: ..
    rename: {in: image}
    ready: {channel: image}
    ready_timeout: 5s
    restart: {when: always, max: 7, backoff: 1s, max_backoff: 3s}
    watchdog: {timeout: 50ms, log: tick}
    essential: true
    stop_timeout: 1s
    priority: 80
    cpus: [0]
    lock_memory: true
    processing_time: 2ms
  far: {<<: *plain, after: [plain], host: robot, ready: {log: up}, restart: on-failure, watchdog: {timeout: 1s, channel: image}}
  step: {run: "true", ready: exit, restart: never}
  wrapped: {run: "true", ready: reported, watchdog: 1s}
  fusion:
    run: sinew-fusion
    params:
      setup:
        grid: {voxel: 0.05, side: 256, centre: [0, 0, 1]}
        frame: world
        trigger: 50ms
        keep: 2
        decay: 0.5
        memory: 64MiB
        threads: 1
        backend: cpu
        devices:
          front: {depth: front/depth, color: front/color, max_skew: 10ms, info: front/info, pose: front/pose, range: [0.1, 4], timeout: 2s}
          lidar: {cloud: lidar, pose: [0, 0, 1, 0, 0, 0, 1]}
          heat: {image: heat/image}
        modules:
          xyz: {devices: [front, lidar]}
          thermal: {devices: [heat], inputs: [value], settings: {scale: 0.01}}
          warm: {module: thermal_filter, reads: [temp], writes: [warm], after: [thermal]}
        aggregators: {mean: [x, y, z]}
        selections: {all: SELECT * FROM DATASET}
        free_space: {devices: [front], range: 3, hit: 0.8, miss: 0.4, least: 0.1, most: 0.9, put_every: 1s, memory: 64MiB,
                     robot: {spheres: robot/spheres, margin: 0.02, room: 0.1}}
        tsdf: {devices: [front], range: 3, truncation: 3, max_weight: 16, grid: {voxel: 0.1, corner: [-5, -5, -5], side: 128}}
        distance: {from: free_space, lowest: [-1, -1, 0], highest: [1, 1, 2], max_distance: 0.5, unseen_is_free: true}
  ros:
    run: sinew-ros
    params:
      topics:
        /depth: {type: Image, from: front/depth, depth: 2}
        /info: {type: CameraInfo, from: front/info, latched: true, along: /depth}
        /cmd_vel: {type: Twist, to: command, expiry: 100ms, max_size: 1KiB}
