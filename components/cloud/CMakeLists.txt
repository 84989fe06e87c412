sinew_library(sinew_cloud SOURCES depth_to_points.cc PUBLIC sinew_sensing)
sinew_library(sinew_cloud_file SOURCES mesh_file.cc PUBLIC sinew_sensing PRIVATE sinew_support)

sinew_program(sinew-depth-cloud SOURCES main.cc LINK sinew_cloud sinew_component sinew_msg)
install(TARGETS sinew-depth-cloud)
