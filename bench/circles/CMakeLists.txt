sinew_library(sinew_circle_judge SOURCES judge.cc PUBLIC sinew_circles sinew_picture)
