// Poses, velocities, and the sensors that measure them.
#include <sinew/msg/imu.capnp.h>
#include <sinew/msg/laser_scan.capnp.h>
#include <sinew/msg/odometry.capnp.h>

#include "tools/ros/parts.h"

namespace sinew::tools::ros {
namespace {

void read_pose(CdrReader& in, Made& made, bool has_child, msg::Pose::Builder pose) {
  const std::string_view parent = read_header(in, made);
  const std::string_view frame = has_child ? in.text() : "";
  fill(pose.initParent(parent.size()), parent);
  fill(pose.initFrame(frame.size()), frame);
  read(in, pose.initPosition());
  read(in, pose.initOrientation());
}

void write_pose(CdrWriter& out, int64_t stamp_ns, bool has_child, msg::Pose::Reader pose) {
  write_header(out, stamp_ns, view(pose.getParent()));
  if (has_child) out.text(view(pose.getFrame()));
  write(out, pose.getPosition());
  write(out, pose.getOrientation());
}

void read_twist(CdrReader& in, msg::Twist::Builder twist) {
  read(in, twist.initLinear());
  read(in, twist.initAngular());
}

bool write_twist(msg::Twist::Reader twist, int64_t /*stamp_ns*/, CdrWriter& out) {
  write(out, twist.getLinear());
  write(out, twist.getAngular());
  return true;
}

void read_lone_pose(CdrReader& in, Made& made, msg::Pose::Builder pose) {
  read_pose(in, made, false, pose);
}
void read_lone_twist(CdrReader& in, Made& /*made*/, msg::Twist::Builder twist) {
  read_twist(in, twist);
}

bool write_lone_pose(msg::Pose::Reader pose, int64_t stamp_ns, CdrWriter& out) {
  write_pose(out, stamp_ns, false, pose);
  return true;
}

// The packet is as old as its oldest pose.
void read_poses(CdrReader& in, Made& made, msg::Poses::Builder all) {
  std::optional<int64_t> oldest;
  for (const auto pose : all.initPoses(in.length(72))) {
    read_pose(in, made, true, pose);
    oldest = std::min(oldest.value_or(made.stamp_ns), made.stamp_ns);
  }
  made.stamp_ns = oldest.value_or(0);
}

bool write_poses(msg::Poses::Reader all, int64_t stamp_ns, CdrWriter& out) {
  out.length(all.getPoses().size());
  for (const auto pose : all.getPoses()) write_pose(out, stamp_ns, true, pose);
  return true;
}

void read_odometry(CdrReader& in, Made& made, msg::Odometry::Builder odometry) {
  read_pose(in, made, true, odometry.initPose());
  read_covariance<36>(in, [&](size_t size) { return odometry.initPoseCovariance(size); });
  read_twist(in, odometry.initTwist());
  read_covariance<36>(in, [&](size_t size) { return odometry.initTwistCovariance(size); });
}

bool write_odometry(msg::Odometry::Reader odometry, int64_t stamp_ns, CdrWriter& out) {
  write_pose(out, stamp_ns, true, odometry.getPose());
  write_covariance(out, 36, odometry.getPoseCovariance());
  write_twist(odometry.getTwist(), 0, out);
  write_covariance(out, 36, odometry.getTwistCovariance());
  return true;
}

// In ROS, a covariance that begins with -1 says that its quantity is not measured.
void read_imu(CdrReader& in, Made& made, msg::Imu::Builder imu) {
  const std::string_view frame = read_header(in, made);
  fill(imu.initFrame(frame.size()), frame);
  const auto absent = [](capnp::List<double>::Reader covariance) {
    return covariance.size() != 0 && covariance[0] == -1;
  };
  read(in, imu.initOrientation());
  read_covariance<9>(in, [&](size_t size) { return imu.initOrientationCovariance(size); });
  if (absent(imu.asReader().getOrientationCovariance())) {
    imu.disownOrientation();
    imu.disownOrientationCovariance();
  }
  read(in, imu.initAngularVelocity());
  read_covariance<9>(in, [&](size_t size) { return imu.initAngularVelocityCovariance(size); });
  read(in, imu.initLinearAcceleration());
  read_covariance<9>(in, [&](size_t size) { return imu.initLinearAccelerationCovariance(size); });
  need(!absent(imu.asReader().getAngularVelocityCovariance()) &&
           !absent(imu.asReader().getLinearAccelerationCovariance()),
       "it lacks the angular velocity or the acceleration");
}

bool write_imu(msg::Imu::Reader imu, int64_t stamp_ns, CdrWriter& out) {
  write_header(out, stamp_ns, view(imu.getFrame()));
  write(out, imu.getOrientation());
  if (imu.hasOrientation()) {
    write_covariance(out, 9, imu.getOrientationCovariance());
  } else {
    for (int i = 0; i < 9; ++i) out.put(i == 0 ? -1.0 : 0.0);
  }
  write(out, imu.getAngularVelocity());
  write_covariance(out, 9, imu.getAngularVelocityCovariance());
  write(out, imu.getLinearAcceleration());
  write_covariance(out, 9, imu.getLinearAccelerationCovariance());
  return true;
}

void read_scan(CdrReader& in, Made& made, msg::LaserScan::Builder scan) {
  const std::string_view frame = read_header(in, made);
  fill(scan.initFrame(frame.size()), frame);
  scan.setFirstAngle(in.get<float>());
  in.get<float>();  // The last angle follows from the others.
  scan.setAngleStep(in.get<float>());
  scan.setTimeStep(in.get<float>());
  scan.setPeriod(in.get<float>());
  scan.setMinRange(in.get<float>());
  scan.setMaxRange(in.get<float>());
  const uint32_t rays = read_numbers<float>(in, [&](size_t size) { return scan.initRanges(size); });
  const uint32_t lit =
      read_numbers<float>(in, [&](size_t size) { return scan.initIntensities(size); });
  need(lit == 0 || lit == rays, "it has not an intensity for each range");
}

bool write_scan(msg::LaserScan::Reader scan, int64_t stamp_ns, CdrWriter& out) {
  write_header(out, stamp_ns, view(scan.getFrame()));
  const float steps = static_cast<float>(std::max(scan.getRanges().size(), 1U) - 1);
  for (const float value :
       {scan.getFirstAngle(), scan.getFirstAngle() + steps * scan.getAngleStep(),
        scan.getAngleStep(), scan.getTimeStep(), scan.getPeriod(), scan.getMinRange(),
        scan.getMaxRange()}) {
    out.put(value);
  }
  write_numbers(out, scan.getRanges());
  write_numbers(out, scan.getIntensities());
  return true;
}

}  // namespace

constexpr Bridge kImu = bridge_of<msg::Imu, read_imu, write_imu>("sensor_msgs/msg/Imu");
constexpr Bridge kLaserScan =
    bridge_of<msg::LaserScan, read_scan, write_scan>("sensor_msgs/msg/LaserScan");
constexpr Bridge kOdometry =
    bridge_of<msg::Odometry, read_odometry, write_odometry>("nav_msgs/msg/Odometry");
constexpr Bridge kPose =
    bridge_of<msg::Pose, read_lone_pose, write_lone_pose>("geometry_msgs/msg/PoseStamped");
constexpr Bridge kPoses = bridge_of<msg::Poses, read_poses, write_poses>("tf2_msgs/msg/TFMessage");
constexpr Bridge kTwist =
    bridge_of<msg::Twist, read_lone_twist, write_twist>("geometry_msgs/msg/Twist");

}  // namespace sinew::tools::ros
