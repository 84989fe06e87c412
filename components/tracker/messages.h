// Between the standard messages and the tracker's types. What is unfit throws Error(kMalformed).
#pragma once

#include <sinew/cloud_message.h>
#include <sinew/flight_message.h>
#include <sinew/tracker/tracker.h>

#include "components/circles/messages.h"

namespace sinew::tracker {

inline void describe(const Ball& ball, double time, msg::BallFlights::Flight::Builder to) {
  to.setId(ball.id);
  set_vector(to.initPosition(), ball.flight.position);
  set_vector(to.initVelocity(), ball.flight.velocity);
  set_vector(to.initLift(), ball.lift);
  to.setDrag(ball.flight.drag);
  to.setUnseen(time - ball.last_seen);
  to.setCovariance(kj::arrayPtr(ball.covariance.data(), ball.covariance.size()));
}

inline void describe_flights(msg::BallFlights::Builder out, Vec3d gravity,
                             std::span<const Ball> balls, double time) {
  set_vector(out.initGravity(), gravity);
  auto flights = out.initFlights(balls.size());
  for (uint32_t i = 0; i < balls.size(); ++i) describe(balls[i], time, flights[i]);
}

// `view` keeps its room from call to call.
inline void read_points(msg::PointCloud::Reader cloud, CloudView& view,
                        std::vector<Vec3d>& places) {
  view_cloud(cloud, view);
  const PointField* axes[] = {view.find("x"), view.find("y"), view.find("z")};
  camera::refuse_unless(axes[0] && axes[1] && axes[2], "it has no x, y and z");
  camera::refuse_unless(view.size() <= kMaxDetections, "it has over 128 points");
  places.clear();
  for (size_t i = 0; i < view.size(); ++i)
    places.push_back({view.value(i, *axes[0]), view.value(i, *axes[1]), view.value(i, *axes[2])});
}

inline Camera camera_of(msg::CameraInfo::Reader info) {
  using Model = msg::CameraInfo::DistortionModel;
  const Model model = info.getDistortionModel();
  Camera read{{info.getWidth(), info.getHeight()},
              {info.getFx(), info.getFy(), info.getCx(), info.getCy()},
              model == Model::EQUIDISTANT};
  camera::refuse_unless(model <= Model::EQUIDISTANT, "its distortion model is unknown");
  const size_t room = model == Model::NONE ? 0 : read.equidistant ? 4 : 8;
  size_t i = 0;
  for (const double coefficient : info.getDistortion()) {
    camera::refuse_unless(i < room || coefficient == 0, "it has more distortion than its model");
    if (i < room) read.distortion[i++] = coefficient;
  }
  camera::refuse_unless(read.flaw() == nullptr, read.flaw());
  return read;
}

}  // namespace sinew::tracker
