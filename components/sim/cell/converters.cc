#include "components/sim/cell/converters.h"

#include <algorithm>
#include <bit>

namespace sinew::cell {
namespace {

using capacitive::Reading;
using Kind = Reading::Kind;

constexpr double kRadius = 0.05;     // Of an electrode.
constexpr double kScreening = 0.15;  // The length over which the grounded arm draws the field off.
constexpr uint32_t kTestEvery = 100;

// A small grounded sphere adds 4 pi e0 a (V / V0)^2, where V is the potential without it. That is a
// charged disc's, screened by the arm, and weaker behind the electrode. In pF.
double added_by(const robot::Sphere& body, const Transformd& electrode) {
  const Vec3d to = body.centre - electrode.origin;
  const double distance = norm(to);
  if (distance > 1) return 0;
  const double up = dot(to, electrode.z);
  const double out = norm(cross(to, electrode.z));
  const double disc =
      2 / std::numbers::pi *
      std::asin(std::min(
          2 * kRadius / (std::hypot(out - kRadius, up) + std::hypot(out + kRadius, up)), 1.0));
  const double share =
      disc * kScreening / (kScreening + distance) * (0.6 + 0.4 * up / (distance + 1e-9));
  return 4e12 * std::numbers::pi * capacitive::kPermittivity * body.radius * share * share;
}

}  // namespace

Converters::Converters(capacitive::Layout layout, uint64_t seed)
    : layout_(std::move(layout)),
      dice_(seed),
      phase_(dice_.angle()),
      groupings_(layout_.sensors.size()) {}

// Each joint's angle and signed speed shift a reading by a few fF, and two joints couple a little.
double Converters::own_motion(size_t sensor, std::span<const double> motion) const {
  picture::Dice build(sensor);
  double femtofarads = motion.size() >= 4 ? 0.1 * std::sin(motion[0]) * std::sin(motion[2]) : 0;
  for (size_t k = 0; k < motion.size(); k += 2) {
    const double by_angle = build.between(1.5F, 4);
    const double by_speed = build.between(-2, 2);
    const double phase = build.angle();
    femtofarads += by_angle * (std::sin(1.3 * motion[k] + phase) - std::sin(phase)) +
                   by_speed * std::tanh(motion[k + 1] / 0.5) * (1 + 0.5 * std::cos(motion[k]));
  }
  return 1e-3 * femtofarads;
}

const capacitive::Frame& Converters::read(std::span<const double> motion,
                                          std::span<const Transformd> poses,
                                          const Spheres& people) {
  const double time = kPeriod * ++frame_.sequence;
  if (fault_ == Fault::kFrozen) return frame_;
  const auto noisy = [&](double value) {
    return value + layout_.noise * std::clamp(dice_.normal(), -3.5F, 3.5F);
  };
  const double drift = 0.02 * std::sin(phase_ + time / 40);
  frame_.readings.clear();
  if (layout_.reference)
    frame_.readings.push_back({.address = layout_.reference->address,
                               .value = noisy(layout_.reference->baseline + drift)});
  for (size_t i = 0; i < poses.size(); ++i) {
    const capacitive::Sensor& sensor = layout_.sensors[i];
    // A motor's heat, which the reference does not feel.
    double excess = drift + own_motion(i, motion) + 5e-5 * std::sin(phase_ + time / 15 + i);
    for (const robot::Sphere& body : people) excess += added_by(body, poses[i]);
    const auto add = [&](Kind kind, const capacitive::Grouping& grouping, double share = 1) {
      frame_.readings.push_back({sensor.address, grouping.electrodes, kind,
                                 noisy(share * (grouping.baseline + grouping.scale * excess))});
    };
    add(Kind::kMeasured, sensor.groupings[groupings_[i]]);
    if (frame_.sequence % kTestEvery != 1 + i) continue;
    add(Kind::kCrossed, sensor.groupings[groupings_[i]]);
    for (auto rung = sensor.groupings.rbegin(); rung != sensor.groupings.rend(); ++rung) {
      add(Kind::kLadder, *rung,
          fault_ == Fault::kMultiplexer && std::popcount(rung->electrodes) == 4 ? 0.75 : 1);
    }
    frame_.readings.push_back(
        {sensor.address, 0, Kind::kWitness, 1.0 * ((frame_.sequence - 1) & 0xFFFF)});
  }
  return frame_;
}

void Converters::select(const capacitive::Frame& wanted) {
  for (const Reading& one : wanted.readings) {
    for (size_t i = 0; i < groupings_.size(); ++i) {
      const auto& all = layout_.sensors[i].groupings;
      const auto found = std::ranges::find(all, one.electrodes, &capacitive::Grouping::electrodes);
      if (layout_.sensors[i].address == one.address && found != all.end())
        groupings_[i] = found - all.begin();
    }
  }
}

}  // namespace sinew::cell
