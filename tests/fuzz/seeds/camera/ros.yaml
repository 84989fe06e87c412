image_width: 8
image_height: 8
camera_matrix: {rows: 3, cols: 3, data: [6, 0, 4, 0, 7, 3.5, 0, 0, 1]}
distortion_model: equidistant
distortion_coefficients: {rows: 1, cols: 4, data: [-0.1, 0.02, 0, 0]}
rectification_matrix: {data: [0.96, 0, 0.28, 0, 1, 0, -0.28, 0, 0.96]}
projection_matrix: {data: [5, 0, 4, -0.5, 0, 5, 4, 0, 0, 0, 1, 0]}
