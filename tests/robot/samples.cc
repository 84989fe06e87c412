#include "tests/robot/samples.h"

#include "tests/harness/process.h"

namespace sinew::test {

const char* const kCraneUrdf = R"(<robot name="crane">
  <link name="foot">
    <collision><geometry><box size="0.3 0.2 0.1"/></geometry></collision>
  </link>
  <link name="mast">
    <inertial>
      <origin xyz="0.01 0.02 0.4"/><mass value="5"/>
      <inertia ixx="0.3" iyy="0.28" izz="0.1" ixy="0.01" ixz="-0.02" iyz="0.005"/>
    </inertial>
    <collision>
      <origin xyz="0 0 0.4"/><geometry><cylinder radius="0.05" length="0.7"/></geometry>
    </collision>
  </link>
  <link name="boom">
    <inertial>
      <origin xyz="0.3 0 0" rpy="0.2 -0.3 0.4"/><mass value="2"/>
      <inertia ixx="0.02" iyy="0.06" izz="0.07" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision>
      <origin xyz="0.35 0 0" rpy="0.3 0 0"/><geometry><box size="0.5 0.06 0.04"/></geometry>
    </collision>
  </link>
  <link name="ram">
    <inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <link name="hook">
    <inertial>
      <origin xyz="0 0.05 0"/><mass value="0.5"/>
      <inertia ixx="0.002" iyy="0.002" izz="0.003" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><geometry><sphere radius="0.04"/></geometry></collision>
  </link>
  <link name="weight">
    <inertial>
      <origin xyz="-0.2 0 0"/><mass value="3"/>
      <inertia ixx="0.02" iyy="0.02" izz="0.02" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <link name="flag">
    <inertial><mass value="0.2"/><inertia ixx="0.001" iyy="0.001" izz="0.001" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="slew" type="continuous">
    <parent link="foot"/><child link="mast"/><origin xyz="0 0 0.05"/><axis xyz="0 0 1"/>
    <limit velocity="2" effort="100"/>
  </joint>
  <joint name="luff" type="revolute">
    <parent link="mast"/><child link="boom"/><origin xyz="0 0.1 0.8" rpy="0.1 0.2 0.3"/>
    <axis xyz="0 0.8 0.6"/><limit lower="-1.5" upper="1.5" velocity="2" effort="100"/>
  </joint>
  <joint name="reach" type="prismatic">
    <parent link="boom"/><child link="ram"/><origin xyz="0.6 0 0"/><axis xyz="1 0 0"/>
    <limit lower="0" upper="0.4" velocity="0.5" effort="100"/>
  </joint>
  <joint name="eye" type="fixed">
    <parent link="ram"/><child link="hook"/><origin xyz="0.1 0 -0.05" rpy="1 0 0"/>
  </joint>
  <joint name="balance" type="revolute">
    <parent link="mast"/><child link="weight"/><origin xyz="0 0 0.7"/><axis xyz="0 1 0"/>
    <limit lower="-1.9" upper="4" velocity="3" effort="100"/>
    <mimic joint="luff" multiplier="-2" offset="0.1"/>
  </joint>
  <joint name="hoist" type="prismatic">
    <parent link="weight"/><child link="flag"/><axis xyz="0 0 1"/>
    <limit lower="-1" upper="1" velocity="1" effort="10"/>
    <mimic joint="balance" multiplier="0.05" offset="0.2"/>
  </joint>
</robot>
)";

robot::Model load_text(const std::string& urdf, const std::string& srdf,
                       const std::string& limits) {
  const TempFolder folder;
  return robot::load_model({folder.write("r.urdf", urdf),
                            srdf.empty() ? "" : folder.write("r.srdf", srdf),
                            limits.empty() ? "" : folder.write("limits.yaml", limits)});
}

std::optional<std::string> robot_file(const std::string& name) {
  const char* data = std::getenv("SINEW_DATA");
  if (data == nullptr) return std::nullopt;
  const std::string path = std::string(data) + "/robots/" + name;
  return std::filesystem::exists(path) ? std::optional(path) : std::nullopt;
}

}  // namespace sinew::test
