#include "components/sim/cell/rig.h"

#include "components/capacitive/curves.h"

namespace sinew::cell {
namespace {

constexpr double kHand = 0.045;

}  // namespace

void Rig::Wander::advance(double time, float lowest, float highest, float top_rate,
                          picture::Dice& dice) {
  if (time >= begin + span) {
    from = to;
    to = dice.between(lowest, highest);
    begin = time;
    span = 0.3 + 1.5 * std::abs(to - from) / dice.between(0.4F * top_rate, top_rate);
  }
  const double t = (time - begin) / span;
  value = from + (to - from) * t * t * (3 - 2 * t);
  rate = (to - from) * 6 * t * (1 - t) / span;
}

Rig::Rig(capacitive::Layout layout, uint64_t seed, bool sweeps, bool hand)
    : converters_(std::move(layout), seed),
      dice_(~seed),
      sweeps_(sweeps),
      hand_(hand),
      joints_(converters_.layout().joints.size()),
      motion_(2 * joints_.size()) {
  for (const capacitive::Sensor& sensor : converters_.layout().sensors)
    poses_.push_back(sensor.pose);
}

std::vector<std::string> Rig::truth_names() const {
  std::vector<std::string> names = converters_.layout().names("m");
  names.emplace_back("middle [m]");
  return names;
}

const capacitive::Frame& Rig::step() {
  time_ += Converters::kPeriod;
  for (size_t j = 0; sweeps_ && j < joints_.size(); ++j) {
    joints_[j].advance(time_, -2.2F, 2.2F, 2.4F, dice_);
    motion_[2 * j] = joints_[j].value;
    motion_[2 * j + 1] = joints_[j].rate;
  }
  Vec3d middle{};
  for (const Transformd& pose : poses_) middle = middle + 1.0 / poses_.size() * pose.origin;
  if (hand_) {
    place_[0].advance(time_, 0.07F, 0.5F, 0.8F, dice_);
    for (const int axis : {1, 2}) place_[axis].advance(time_, -0.5F, 0.5F, 1, dice_);
  }
  const Vec3d way = poses_[0].rotate({place_[1].value, place_[2].value, 1});
  const auto along = [&](double more) {
    return middle + ((hand_ ? place_[0].value : 9) + more) / norm(way) * way;
  };
  truth_.clear();
  const auto note = [&](Vec3d point) {
    truth_.push_back(std::min(norm(along(0) - point) - kHand, capacitive::kRange));
  };
  for (const Transformd& pose : poses_) note(pose.origin);
  note(middle);
  return converters_.read(motion_, poses_,
                          {{along(0), kHand}, {along(0.1), 0.035}, {along(0.2), 0.04}});
}

}  // namespace sinew::cell
