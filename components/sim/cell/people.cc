#include "components/sim/cell/people.h"

#include <algorithm>

namespace sinew::cell {
namespace {

constexpr double kDoor =
    4.8;  // People come and go at this distance, where the camera sees their feet.

}  // namespace

void add_person(const Stance& stance, double height, Spheres& spheres) {
  const Vec3d feet{stance.x, stance.y, 0};
  const Vec3d ahead = -1 / std::max(norm(feet), 1e-6) * feet;
  const Vec3d left = cross({0, 0, 1}, ahead);
  const auto at = [&](double aside, double up) {
    return feet + aside * left + Vec3d{0, 0, up * height * (1 - 0.52 * stance.crouch)};
  };
  spheres.push_back({at(0, 0.94), 0.105});
  for (const double up : {0.55, 0.67, 0.77}) spheres.push_back({at(0, up), 0.17});
  for (const double side : {-1, 1}) {
    for (const double up : {0.07, 0.19, 0.31, 0.43})
      spheres.push_back({at(0.09 * side, up), 0.085});
    const double lift = side < 0 ? 1.3 * stance.reach : 0;
    const Vec3d along = std::sin(lift) * ahead - Vec3d{0, 0, std::cos(lift)};
    for (int k = 0; k < 8; ++k)
      spheres.push_back({at(0.21 * side, 0.81) + 0.095 * k * along, k < 7 ? 0.055 : 0.045});
  }
}

void Visit::Person::walk_to(double radius, double angle) {
  auto [time, stance] = keys.back();
  const Stance there{radius * std::cos(angle), radius * std::sin(angle), stance.reach,
                     stance.crouch};
  // As one turns to face the robot, a shoulder goes further than the feet.
  keys.emplace_back(time + 1.15 * std::hypot(there.x - stance.x, there.y - stance.y) / speed,
                    there);
}

void Visit::Person::change(double seconds, double reach, double crouch) {
  const auto [time, stance] = keys.back();
  keys.emplace_back(time + seconds, Stance{stance.x, stance.y, reach, crouch});
}

Visit::Person& Visit::enter(double time, double angle) {
  return people_.emplace_back(Person{dice_.between(1.55F, 1.95F),
                                     dice_.between(1.1F, 1.84F),
                                     {{time, {kDoor * std::cos(angle), kDoor * std::sin(angle)}}}});
}

void Visit::walk_by(double time) {
  const double nearest = dice_.angle();
  const double half =
      std::acos(dice_.between(1.2F, 2.6F) / kDoor) * (dice_.bits() % 2 == 0 ? 1 : -1);
  enter(time, nearest - half).walk_to(kDoor, nearest + half);
}

Visit::Visit(uint64_t seed, uint64_t number) : dice_(picture::Dice(seed).bits() + number) {
  kind_ = number % 2 == 0 ? kStands : static_cast<Kind>(1 + number / 2 % 3);
  const double angle = kind_ == kStands ? dice_.between(-0.4F, 0.4F) : dice_.angle();
  if (kind_ == kWalksBy) {
    walk_by(dice_.between(0, 1));
    walk_by(dice_.between(1, 2.2F));
    return;
  }
  Person& person = enter(dice_.between(0, 1), angle);
  if (kind_ == kStands) {
    person.walk_to(dice_.between(1.8F, 2.1F), angle);
    person.change(duration() - 3.2 - person.keys.back().first, 0, 0);
  } else if (kind_ == kReachesIn) {
    person.walk_to(dice_.between(1.15F, 1.7F), angle);
    for (int again = 0; again < 2; ++again) {
      person.change(dice_.between(0.2F, 1), 0, 0);
      person.change(dice_.between(0.55F, 0.9F), 1, 0);
      person.change(dice_.between(0.3F, 1), 1, 0);
      person.change(0.6, 0, 0);
    }
  } else {
    person.walk_to(1.3, angle);
    return;
  }
  person.walk_to(kDoor, angle);
}

void Visit::add_people(double time, Vec3d tool, Spheres& spheres) {
  if (Person& person = people_[0];
      kind_ == kHides && !hidden_ && time >= person.keys.back().first) {
    hidden_ = true;
    const double angle = std::atan2(tool.y, tool.x);
    const Stance here = person.keys.back().second;
    const double from = std::atan2(here.y, here.x);
    for (const double share : {0.25, 0.5, 0.75, 1.0}) {
      person.walk_to(1.3, from + share * std::remainder(angle - from, 2 * std::numbers::pi));
    }
    person.change(0.6, 0, 1);
    person.walk_to(0.45, angle);
    person.change(dice_.between(1, 2), 0, 1);
    person.walk_to(1.3, angle);
    person.change(0.6, 0, 0);
    person.walk_to(kDoor, angle);
  }
  for (const Person& person : people_) {
    const auto next =
        std::ranges::upper_bound(person.keys, time, {}, [](const auto& key) { return key.first; });
    if (next == person.keys.begin() || next == person.keys.end()) continue;
    const auto& [begin, a] = next[-1];
    const Stance& b = next->second;
    const auto mix = [share = (time - begin) / (next->first - begin)](double from, double to) {
      return std::lerp(from, to, share);
    };
    add_person({mix(a.x, b.x), mix(a.y, b.y), mix(a.reach, b.reach), mix(a.crouch, b.crouch)},
               person.height, spheres);
  }
}

}  // namespace sinew::cell
