if(NOT SINEW_BUILD_COMPONENTS)
  return()
endif()

sinew_test(camera_test
  SOURCES
    algorithms_test.cc
    calibration_test.cc
    camera_programs_test.cc
    codec_test.cc
    fake_camera.cc
    pipeline_test.cc
    samples.cc
    sequence_test.cc
    stereo_test.cc
    v4l2_test.cc
  LINK sinew_cloud sinew_lossless sinew_obstacle sinew_stage sinew_support sinew_v4l2_shell PNG::PNG
  RUNS
    sinew-depth-camera sinew-depth-cloud sinew-jpeg-compress sinew-jpeg-decompress
    sinew-nearest-obstacle sinew-stereo-pairs sinew-v4l2-camera sinewd)
target_compile_definitions(camera_test PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
