version: 1
name: laptop
listen: 127.0.0.1:7463
security: plain
peers:
  robot: {address: 127.0.0.1:7464, read: ["*"], write: [cmd/*], start: true, rate: 1MiB, newest_only: [camera/*], timeout: 10s}
