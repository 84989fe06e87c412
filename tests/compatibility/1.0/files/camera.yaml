image_width: 32
image_height: 24
camera_matrix:
  rows: 3
  cols: 3
  data: [25.5, 0, 15.5, 0, 25.5, 11.5, 0, 0, 1]
distortion_model: plumb_bob
distortion_coefficients:
  rows: 1
  cols: 5
  data: [0.1, -0.05, 0, 0, 0]
