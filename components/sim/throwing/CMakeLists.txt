sinew_library(sinew_throwing SOURCES head_truth.cc judge.cc throws.cc PUBLIC sinew_catching sinew_picture)

sinew_program(sinew-throwing-hall
  SOURCES eyes.cc main.cc sketch.cc witness.cc
  LINK sinew_camera_messages sinew_support sinew_throwing nlohmann_json::nlohmann_json)
sinew_install(components sinew-throwing-hall)
