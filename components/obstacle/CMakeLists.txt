sinew_library(sinew_obstacle SOURCES nearest_point.cc PUBLIC sinew_component_headers)

sinew_program(sinew-nearest-obstacle SOURCES main.cc LINK sinew_obstacle sinew_component sinew_msg)
sinew_install(components sinew-nearest-obstacle)
