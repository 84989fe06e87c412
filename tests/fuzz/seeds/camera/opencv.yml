%YAML:1.0
---
fisheye_model: 0
cameraMatrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 6.0e+00, 0., 4., 0.,
       7., 3.5, 0., 0., 1. ]
distCoeffs: [[ -0.3, 0.1, 0.001, 0.002, 0.01, 0.2, 0., 0. ]]
