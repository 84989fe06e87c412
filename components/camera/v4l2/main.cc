// sinew-v4l2-camera, on the real kernel.
#include "components/camera/v4l2/shell.h"

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Reads a camera through V4L2");
  sinew::camera::SystemCalls system;
  return sinew::camera::run_v4l2_camera(component, system);
}
