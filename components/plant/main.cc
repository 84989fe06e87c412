// sinew-plant: a simulated robot behind the same channels as a real one.
#include <sinew/component.h>

#include "components/plant/plant.h"

int main(int argc, char** argv) {
  sinew::Component c(argc, argv, "Simulates a robot and its drives with MuJoCo, at 1 kHz");
  const auto start = c.parameter("start", std::vector<std::string>(),
                                 "Postures and JOINT=POSITION, on top of the posture 'ready'");
  sinew::plant::Plant plant(*start);
  return sinew::control::run_hardware(c, plant);
}
