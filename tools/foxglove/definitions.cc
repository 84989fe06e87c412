// The fields of ROS 2's messages.
#include <algorithm>
#include <vector>

#include "tools/foxglove/translation.h"

namespace sinew::tools::foxglove {
namespace {

using Definition = std::pair<std::string_view, std::string_view>;

// A type with a '/' is another of these.
constexpr Definition kDefinitions[] = {
    {"builtin_interfaces/Duration", "int32 sec,uint32 nanosec"},
    {"builtin_interfaces/Time", "int32 sec,uint32 nanosec"},
    {"geometry_msgs/Point", "float64 x,float64 y,float64 z"},
    {"geometry_msgs/Pose", "geometry_msgs/Point position,geometry_msgs/Quaternion orientation"},
    {"geometry_msgs/PoseStamped", "std_msgs/Header header,geometry_msgs/Pose pose"},
    {"geometry_msgs/PoseWithCovariance", "geometry_msgs/Pose pose,float64[36] covariance"},
    {"geometry_msgs/Quaternion", "float64 x,float64 y,float64 z,float64 w"},
    {"geometry_msgs/Transform",
     "geometry_msgs/Vector3 translation,geometry_msgs/Quaternion rotation"},
    {"geometry_msgs/TransformStamped",
     "std_msgs/Header header,string child_frame_id,geometry_msgs/Transform transform"},
    {"geometry_msgs/Twist", "geometry_msgs/Vector3 linear,geometry_msgs/Vector3 angular"},
    {"geometry_msgs/TwistWithCovariance", "geometry_msgs/Twist twist,float64[36] covariance"},
    {"geometry_msgs/Vector3", "float64 x,float64 y,float64 z"},
    {"nav_msgs/Odometry",
     "std_msgs/Header header,string child_frame_id,geometry_msgs/PoseWithCovariance "
     "pose,geometry_msgs/TwistWithCovariance twist"},
    {"sensor_msgs/CameraInfo",
     "std_msgs/Header header,uint32 height,uint32 width,string distortion_model,float64[] "
     "d,float64[9] k,float64[9] r,float64[12] p,uint32 binning_x,uint32 "
     "binning_y,sensor_msgs/RegionOfInterest roi"},
    {"sensor_msgs/CompressedImage", "std_msgs/Header header,string format,uint8[] data"},
    {"sensor_msgs/Image",
     "std_msgs/Header header,uint32 height,uint32 width,string encoding,uint8 is_bigendian,uint32 "
     "step,uint8[] data"},
    {"sensor_msgs/Imu",
     "std_msgs/Header header,geometry_msgs/Quaternion orientation,float64[9] "
     "orientation_covariance,geometry_msgs/Vector3 angular_velocity,float64[9] "
     "angular_velocity_covariance,geometry_msgs/Vector3 linear_acceleration,float64[9] "
     "linear_acceleration_covariance"},
    {"sensor_msgs/JointState",
     "std_msgs/Header header,string[] name,float64[] position,float64[] velocity,float64[] effort"},
    {"sensor_msgs/LaserScan",
     "std_msgs/Header header,float32 angle_min,float32 angle_max,float32 angle_increment,float32 "
     "time_increment,float32 scan_time,float32 range_min,float32 range_max,float32[] "
     "ranges,float32[] intensities"},
    {"sensor_msgs/PointCloud2",
     "std_msgs/Header header,uint32 height,uint32 width,sensor_msgs/PointField[] fields,bool "
     "is_bigendian,uint32 point_step,uint32 row_step,uint8[] data,bool is_dense"},
    {"sensor_msgs/PointField", "string name,uint32 offset,uint8 datatype,uint32 count"},
    {"sensor_msgs/RegionOfInterest",
     "uint32 x_offset,uint32 y_offset,uint32 height,uint32 width,bool do_rectify"},
    {"std_msgs/Header", "builtin_interfaces/Time stamp,string frame_id"},
    {"std_msgs/String", "string data"},
    {"tf2_msgs/TFMessage", "geometry_msgs/TransformStamped[] transforms"},
    {"trajectory_msgs/JointTrajectory",
     "std_msgs/Header header,string[] joint_names,trajectory_msgs/JointTrajectoryPoint[] points"},
    {"trajectory_msgs/JointTrajectoryPoint",
     "float64[] positions,float64[] velocities,float64[] accelerations,float64[] "
     "effort,builtin_interfaces/Duration time_from_start"}};

}  // namespace

std::string ros_definition(std::string_view name) {
  std::vector<std::string> wanted{
      std::string(name.substr(0, name.find('/'))).append(name.substr(name.rfind('/')))};
  std::string text;
  for (size_t i = 0; i < wanted.size(); ++i) {
    if (i != 0) text.append(80, '=').append("\nMSG: ").append(wanted[i]).append("\n");
    for (auto fields = std::ranges::find(kDefinitions, wanted[i], &Definition::first)->second;
         !fields.empty();) {
      const std::string_view field = fields.substr(0, fields.find(','));
      fields.remove_prefix(std::min(field.size() + 1, fields.size()));
      text.append(field).append("\n");
      const std::string type(field.substr(0, field.find_first_of("[ ")));
      if (type.find('/') != type.npos && std::ranges::count(wanted, type) == 0)
        wanted.push_back(type);
    }
  }
  return text;
}

}  // namespace sinew::tools::foxglove
