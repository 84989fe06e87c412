#include "components/plant/plant.h"

#include <mujoco/mujoco.h>

#include <cstring>
#include <stdexcept>

#include "components/control/joint_motion.h"
#include "components/control/postures.h"
#include "components/plant/mjcf.h"

namespace sinew::plant {
namespace {

using control::kStep;
using control::Mode;
using control::Target;

// Of the drives' own loops, in rad/s.
constexpr double kBandwidth = 200;
// After a longer pause the simulation skips time.
constexpr int64_t kMostSteps = 1000;

// The target at a time between two cycles.
Target between(const Target& from, const Target& to, double time, double duration) {
  const auto [position, velocity, acceleration] =
      control::Cubic::between({from.position, from.velocity}, {to.position, to.velocity}, duration)
          .at(time);
  return {position,     velocity,  acceleration, std::lerp(from.effort, to.effort, time / duration),
          to.stiffness, to.damping};
}

}  // namespace

void Plant::Deleter::operator()(mjModel* model) const { mj_deleteModel(model); }
void Plant::Deleter::operator()(mjData* data) const { mj_deleteData(data); }

void Plant::compile(const robot::Model& model) {
  // By default MuJoCo writes a log file into the working folder. step() sees the warnings.
  mju_user_warning = [](const char*) {};
  mju_user_error = [](const char* cause) {
    std::fprintf(stderr, "MuJoCo has failed: %s\n", cause);
    std::_Exit(1);
  };
  const std::string xml = to_mjcf(model, kStep);
  const auto files = std::make_unique<mjVFS>();
  mj_defaultVFS(files.get());
  mj_makeEmptyFileVFS(files.get(), "robot.xml", static_cast<int>(xml.size()));
  std::memcpy(files->filedata[0], xml.data(), xml.size());
  std::array<char, 512> error{};
  model_.reset(mj_loadXML("robot.xml", files.get(), error.data(), error.size()));
  mj_deleteVFS(files.get());
  if (!model_) throw std::runtime_error(std::string("MuJoCo refuses the robot: ") + error.data());
  data_.reset(mj_makeData(model_.get()));
}

void Plant::open(const robot::Model& model, std::span<control::Reading> readings) {
  if (std::ranges::count(model.postures, "ready", &robot::Posture::name) > 0) {
    start_.insert(start_.begin(), "ready");
  }
  auto positions = control::parse_positions(model, start_);
  compile(model);
  drives_.resize(model.joints.size());
  dofs_.resize(model_->nv);
  accelerations_.resize(model_->nv);
  efforts_.resize(model_->nv);
  for (size_t index = 0; index < model.links.size(); ++index) {
    const robot::Link& link = model.links[index];
    if (link.motion == robot::Link::Motion::kFixed) continue;
    const robot::Joint& joint = model.joints[link.joint];
    // Each joint has one degree of freedom, so the numbers of both are the same.
    const int dof = mj_name2id(model_.get(), mjOBJ_JOINT, ("j" + std::to_string(index)).c_str());
    const double position = std::clamp(positions[link.joint], joint.lowest, joint.highest);
    dofs_[dof] = {link.joint, link.multiplier};
    data_->qpos[dof] = link.multiplier * position + link.offset;
    if (joint.link != index) continue;
    drives_[link.joint] = {.dof = dof, .max_effort = joint.max_effort, .last = {position}};
    readings[link.joint] = {position};
  }
}

control::Reading Plant::read(const Drive& drive) const {
  return {data_->qpos[drive.dof], data_->qvel[drive.dof], drive.effort};
}

// The drives know the robot's masses, as those of a good arm do.
void Plant::servo(Mode mode) {
  for (size_t dof = 0; dof < dofs_.size(); ++dof) {
    const Drive& drive = drives_[dofs_[dof].drive];
    const Target& end = drive.target;
    const control::Sample start =
        control::Cubic{{end.position, end.velocity, end.acceleration}}.at(-kStep);
    const control::Reading now = read(drive);
    double acceleration = end.acceleration + 2 * kBandwidth * (start.velocity - now.velocity);
    if (mode == Mode::kPosition) {
      acceleration += kBandwidth * kBandwidth * (start.position - now.position);
    }
    accelerations_[dof] = dofs_[dof].multiplier * acceleration;
  }
  mj_mulM(model_.get(), data_.get(), efforts_.data(), accelerations_.data());
  for (Drive& drive : drives_) drive.effort = 0;
  for (size_t dof = 0; dof < dofs_.size(); ++dof) {
    drives_[dofs_[dof].drive].effort +=
        dofs_[dof].multiplier * (efforts_[dof] + data_->qfrc_bias[dof] - data_->qfrc_passive[dof]);
  }
}

void Plant::step(Mode mode) {
  mj_step1(model_.get(), data_.get());
  if (mode != Mode::kImpedance) servo(mode);
  for (Drive& drive : drives_) {
    if (mode == Mode::kImpedance) {
      control::Reading end = read(drive);
      end.position += end.velocity * kStep;
      drive.effort = drive.target.effort_at(end, drive.max_effort);
    }
    drive.effort = std::clamp(drive.effort, -drive.max_effort, drive.max_effort);
    data_->qfrc_applied[drive.dof] = drive.effort + drive.outside;
  }
  mj_step2(model_.get(), data_.get());
  for (const int warning : {mjWARN_BADQPOS, mjWARN_BADQVEL, mjWARN_BADQACC}) {
    if (data_->warning[warning].number == 0) continue;
    throw std::runtime_error("the simulation is unstable: check the masses, stiffness and damping");
  }
}

void Plant::cycle(std::chrono::nanoseconds elapsed, Mode mode, std::span<const Target> targets,
                  std::span<control::Reading> readings) {
  const int64_t steps = std::min(elapsed / control::kPeriod, kMostSteps);
  for (int64_t k = 1; k <= steps; ++k) {
    for (size_t j = 0; j < drives_.size(); ++j) {
      drives_[j].target =
          k == steps ? targets[j] : between(drives_[j].last, targets[j], k * kStep, steps * kStep);
    }
    step(mode);
  }
  for (size_t j = 0; j < drives_.size(); ++j) {
    drives_[j].last = targets[j];
    readings[j] = read(drives_[j]);
  }
}

}  // namespace sinew::plant
