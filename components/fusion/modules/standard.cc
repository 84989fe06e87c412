// The names of the shipped modules and aggregators. With CUDA, nvcc compiles this file.
#include "components/fusion/modules/aggregators.h"
#include "components/fusion/modules/evidence.h"
#include "components/fusion/modules/measurements.h"
#include "components/fusion/modules/robot_mask.h"

namespace sinew::fusion {

Catalog Catalog::standard() {
  Catalog catalog;
  catalog.add_aggregator<aggregators::Last>("last");
  catalog.add_aggregator<aggregators::Mean>("mean");
  catalog.add_aggregator<aggregators::Min>("min");
  catalog.add_aggregator<aggregators::Max>("max");
  catalog.add_aggregator<aggregators::Sum>("sum");
  catalog.add_aggregator<aggregators::BitOr>("bit_or");
  catalog.add_aggregator<aggregators::Distinct>("distinct");

  catalog.add_module<modules::Copy<X, Y, Z>>("xyz");
  catalog.add_module<modules::Copy<X, Y, Z, R, G, B>>("rgbd");
  catalog.add_module<modules::Copy<R, G, B>>("color");
  catalog.add_module<modules::CountPoints>("count");
  catalog.add_module<modules::Thermal>("thermal");
  catalog.add_module<modules::ViewDirection>("view_direction");
  catalog.add_module<modules::FacingThermal>("facing_thermal");
  catalog.add_module<modules::ThermalFilter>("thermal_filter");
  catalog.add_module<modules::Vote>("vote");
  catalog.add_module<modules::VoteFilter>("vote_filter");
  catalog.add_module<modules::SensorMask>("sensor_mask");
  catalog.add_module<modules::Agreement>("agreement");
  catalog.add_module<modules::ReferenceCheck>("reference_check");
  catalog.add_module<modules::Feature>("feature");
  catalog.add_module<modules::Copy<modules::Probability>>("probability");
  catalog.add_module<modules::RefineProbability>("refine_probability");
  catalog.add_module<modules::RobotMask>("robot_mask");
  return catalog;
}

}  // namespace sinew::fusion
