// The parameters of sinew-catch-planner, and the options that they make.
#pragma once

#include <sinew/catching/planner.h>
#include <sinew/robot/parameters.h>

namespace sinew::catching {

class Settings {
 public:
  explicit Settings(Component& c);

  // Throws std::invalid_argument for a name that the model lacks.
  Options options(const robot::Model& model) const;
  Mode mode() const;

  robot::Parameters robot;
  Parameter<Duration> lead;
  Parameter<Duration> timeout;
  Parameter<std::string> home;
  Parameter<Duration> home_after;
  Parameter<Duration> home_time;

 private:
  using Numbers = Parameter<std::vector<double>>;

  Parameter<std::string> group_;
  Parameter<std::string> frame_;
  Parameter<std::string> mode_;
  Parameter<double> floor_;
  Numbers boxes_;
  Numbers cylinders_;
  Numbers spheres_;
  std::vector<std::pair<double Options::*, Parameter<double>>> numbers_;
  Parameter<Duration> horizon_;
  Parameter<int64_t> starts_;
};

}  // namespace sinew::catching
