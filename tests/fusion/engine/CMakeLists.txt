sinew_test(engine_test
  SOURCES
    component_test.cc
    contract_test.cc
    cycle_test.cc
    modules_test.cc
    rig.cc
    sameness_test.cc
  LINK
    sinew_camera_messages
    sinew_fusion_engine
    sinew_koarob
    sinew_stage
    sinew_yaml
    PkgConfig::hwy
  RUNS height_module sinew-depth-camera sinew-fusion sinew-koarob-cell sinew-query sinew_command sinewd)
target_compile_definitions(engine_test PRIVATE
  SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}" HEIGHT_MODULE="$<TARGET_FILE:height_module>")
