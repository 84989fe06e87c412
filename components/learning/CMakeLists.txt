find_package(OpenSSL 3.0 REQUIRED)

sinew_library(sinew_learning
  SOURCES dataset.cc model.cc model_text.cc store.cc trainer.cc training.cc
  PUBLIC sinew_support
  PRIVATE sinew_camera sinew_yaml Eigen3::Eigen OpenSSL::Crypto PkgConfig::nlopt)
target_compile_definitions(sinew_learning PRIVATE EIGEN_DONT_PARALLELIZE)

sinew_program(sinew-learner SOURCES learner_main.cc LINK sinew_component sinew_learning sinew_msg)
sinew_program(sinew-model SOURCES model_main.cc LINK sinew_cli sinew_learning nlohmann_json::nlohmann_json)
sinew_install(components sinew-learner sinew-model)
