sinew_library(sinew_koarob SOURCES koarob.cc PUBLIC sinew_camera)

sinew_program(sinew-koarob-cell SOURCES koarob_main.cc LINK sinew_camera_messages sinew_koarob)
sinew_install(components sinew-koarob-cell)

sinew_program(sinew-arm-cell SOURCES arm_cell.cc arm_cell_main.cc LINK sinew_camera_messages sinew_robot)
# So that the loop over a sphere's pixels is vectorised.
target_compile_options(sinew-arm-cell PRIVATE -O3 -fno-math-errno -fno-trapping-math)
sinew_install(components sinew-arm-cell)
sinew_add_subfolders()
