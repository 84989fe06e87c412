<?xml version="1.0"?>
<!-- Duo, Sinew's example robot: a torso, a stereo head and two arms with grippers. It stands on
     z = 0 and faces +x. The arms have the link lengths, joint ranges and speeds of a KUKA iiwa 14.
     The same numbers give mirrored postures of the two arms. -->
<robot name="duo">
  <material name="light"><color rgba="0.85 0.86 0.88 1"/></material>
  <material name="dark"><color rgba="0.2 0.22 0.25 1"/></material>
  <material name="orange"><color rgba="0.95 0.5 0.1 1"/></material>

  <!-- The stand. -->
  <link name="base">
    <inertial>
      <origin xyz="0 0 0.2"/><mass value="80"/>
      <inertia ixx="4.5" iyy="4.5" izz="2.2" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.05"/><geometry><cylinder radius="0.24" length="0.1"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.43"/><geometry><cylinder radius="0.1" length="0.66"/></geometry><material name="light"/></visual>
    <collision><origin xyz="0.16 0 0.05"/><geometry><sphere radius="0.125"/></geometry></collision>
    <collision><origin xyz="0.1131 0.1131 0.05"/><geometry><sphere radius="0.125"/></geometry></collision>
    <collision><origin xyz="0 0.16 0.05"/><geometry><sphere radius="0.125"/></geometry></collision>
    <collision><origin xyz="-0.1131 0.1131 0.05"/><geometry><sphere radius="0.125"/></geometry></collision>
    <collision><origin xyz="-0.16 0 0.05"/><geometry><sphere radius="0.125"/></geometry></collision>
    <collision><origin xyz="-0.1131 -0.1131 0.05"/><geometry><sphere radius="0.125"/></geometry></collision>
    <collision><origin xyz="0 -0.16 0.05"/><geometry><sphere radius="0.125"/></geometry></collision>
    <collision><origin xyz="0.1131 -0.1131 0.05"/><geometry><sphere radius="0.125"/></geometry></collision>
    <collision><origin xyz="0 0 0.12"/><geometry><sphere radius="0.145"/></geometry></collision>
    <collision><origin xyz="0 0 0.31"/><geometry><sphere radius="0.14"/></geometry></collision>
    <collision><origin xyz="0 0 0.5"/><geometry><sphere radius="0.14"/></geometry></collision>
    <collision><origin xyz="0 0 0.68"/><geometry><sphere radius="0.14"/></geometry></collision>
  </link>

  <!-- The torso turns and leans. -->
  <joint name="torso_yaw" type="revolute">
    <parent link="base"/><child link="waist"/>
    <origin xyz="0 0 0.76"/><axis xyz="0 0 1"/>
    <limit lower="-1.5" upper="1.5" effort="900" velocity="1.5"/><dynamics damping="1"/>
  </joint>
  <link name="waist">
    <inertial>
      <origin xyz="0 0 0.08"/><mass value="8"/>
      <inertia ixx="0.0467" iyy="0.0467" izz="0.04" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.06"/><geometry><cylinder radius="0.09" length="0.12"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.14"/><geometry><sphere radius="0.115"/></geometry><material name="orange"/></visual>
    <collision><origin xyz="0 0 0.11"/><geometry><sphere radius="0.15"/></geometry></collision>
  </link>

  <joint name="torso_pitch" type="revolute">
    <parent link="waist"/><child link="chest"/>
    <origin xyz="0 0 0.14"/><axis xyz="0 1 0"/>
    <limit lower="-0.35" upper="0.7" effort="1400" velocity="1"/><dynamics damping="1"/>
  </joint>
  <link name="chest">
    <inertial>
      <origin xyz="-0.03 0 0.36"/><mass value="18"/>
      <inertia ixx="0.589" iyy="0.514" izz="0.195" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="-0.01 0 0.21"/><geometry><cylinder radius="0.085" length="0.42"/></geometry><material name="light"/></visual>
    <visual><origin xyz="-0.03 0 0.52"/><geometry><box size="0.16 0.3 0.16"/></geometry><material name="light"/></visual>
    <visual><origin xyz="0 0 0.64"/><geometry><cylinder radius="0.035" length="0.08"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="-0.01 0 0.14"/><geometry><sphere radius="0.12"/></geometry></collision>
    <collision><origin xyz="-0.01 0 0.3"/><geometry><sphere radius="0.12"/></geometry></collision>
    <collision><origin xyz="-0.03 0 0.49"/><geometry><sphere radius="0.145"/></geometry></collision>
    <collision><origin xyz="-0.03 0.1 0.52"/><geometry><sphere radius="0.13"/></geometry></collision>
    <collision><origin xyz="-0.03 -0.1 0.52"/><geometry><sphere radius="0.13"/></geometry></collision>
    <collision><origin xyz="0 0 0.645"/><geometry><sphere radius="0.055"/></geometry></collision>
  </link>

  <!-- The head. Its cameras are 0.2 m apart and 1.7 m high; z looks ahead and y down. -->
  <joint name="head_pan" type="revolute">
    <parent link="chest"/><child link="neck"/>
    <origin xyz="0 0 0.68"/><axis xyz="0 0 1"/>
    <limit lower="-1.6" upper="1.6" effort="20" velocity="4"/><dynamics damping="0.05"/>
  </joint>
  <link name="neck">
    <inertial>
      <origin xyz="0 0 0.05"/><mass value="0.8"/>
      <inertia ixx="0.00114" iyy="0.00114" izz="0.00036" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.05"/><geometry><cylinder radius="0.03" length="0.1"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="0 0 0.035"/><geometry><sphere radius="0.048"/></geometry></collision>
  </link>

  <joint name="head_tilt" type="revolute">
    <parent link="neck"/><child link="head"/>
    <origin xyz="0 0 0.12"/><axis xyz="0 1 0"/>
    <limit lower="-0.9" upper="0.7" effort="20" velocity="4"/><dynamics damping="0.05"/>
  </joint>
  <link name="head">
    <inertial>
      <origin xyz="0.01 0 0"/><mass value="2"/>
      <inertia ixx="0.0123" iyy="0.00273" izz="0.0129" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.01 0 0"/><geometry><box size="0.1 0.26 0.07"/></geometry><material name="light"/></visual>
    <visual><origin xyz="0.07 0.1 0" rpy="0 1.570796327 0"/><geometry><cylinder radius="0.02" length="0.02"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0.07 -0.1 0" rpy="0 1.570796327 0"/><geometry><cylinder radius="0.02" length="0.02"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="0.012 -0.09 0"/><geometry><sphere radius="0.08"/></geometry></collision>
    <collision><origin xyz="0.012 0 0"/><geometry><sphere radius="0.08"/></geometry></collision>
    <collision><origin xyz="0.012 0.09 0"/><geometry><sphere radius="0.08"/></geometry></collision>
  </link>

  <joint name="left_camera_mount" type="fixed">
    <parent link="head"/><child link="left_camera"/>
    <origin xyz="0.08 0.1 0" rpy="-1.570796327 0 -1.570796327"/>
  </joint>
  <link name="left_camera"/>

  <joint name="right_camera_mount" type="fixed">
    <parent link="head"/><child link="right_camera"/>
    <origin xyz="0.08 -0.1 0" rpy="-1.570796327 0 -1.570796327"/>
  </joint>
  <link name="right_camera"/>

  <joint name="head_imu_mount" type="fixed">
    <parent link="head"/><child link="head_imu"/>
    <origin xyz="0.03 0 0"/>
  </joint>
  <link name="head_imu"/>

  <!-- The left arm. At zero it points along z of its mount. -->
  <joint name="left_mount" type="fixed">
    <parent link="chest"/><child link="left_mount"/>
    <origin xyz="-0.08 0.02 0.52" rpy="-1.570796327 0.7853981634 -0.436332313"/>
  </joint>
  <link name="left_mount"/>

  <joint name="left_1" type="revolute">
    <parent link="left_mount"/><child link="left_link1"/>
    <origin xyz="0 0 0.1575"/><axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" effort="320" velocity="1.48353"/><dynamics damping="0.5"/>
  </joint>
  <link name="left_link1">
    <inertial>
      <origin xyz="0 0 0.09"/><mass value="3.5"/>
      <inertia ixx="0.0148" iyy="0.0148" izz="0.0063" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.09"/><geometry><cylinder radius="0.058" length="0.14"/></geometry><material name="light"/></visual>
    <collision><origin xyz="0 0 0.1"/><geometry><sphere radius="0.085"/></geometry></collision>
  </link>

  <joint name="left_2" type="revolute">
    <parent link="left_link1"/><child link="left_link2"/>
    <origin xyz="0 0 0.2025"/><axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" effort="320" velocity="1.48353"/><dynamics damping="0.5"/>
  </joint>
  <link name="left_link2">
    <inertial>
      <origin xyz="0 0 0.06"/><mass value="3.5"/>
      <inertia ixx="0.0214" iyy="0.0214" izz="0.0063" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><sphere radius="0.078"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.1022"/><geometry><cylinder radius="0.052" length="0.2045"/></geometry><material name="light"/></visual>
    <collision><geometry><sphere radius="0.082"/></geometry></collision>
    <collision><origin xyz="0 0 0.1"/><geometry><sphere radius="0.07"/></geometry></collision>
    <collision><origin xyz="0 0 0.185"/><geometry><sphere radius="0.07"/></geometry></collision>
  </link>

  <joint name="left_3" type="revolute">
    <parent link="left_link2"/><child link="left_link3"/>
    <origin xyz="0 0 0.2045"/><axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" effort="176" velocity="1.745329"/><dynamics damping="0.5"/>
  </joint>
  <link name="left_link3">
    <inertial>
      <origin xyz="0 0 0.1"/><mass value="2.5"/>
      <inertia ixx="0.0111" iyy="0.0111" izz="0.00378" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.09"/><geometry><cylinder radius="0.05" length="0.18"/></geometry><material name="light"/></visual>
    <collision><origin xyz="0 0 0.065"/><geometry><sphere radius="0.068"/></geometry></collision>
    <collision><origin xyz="0 0 0.145"/><geometry><sphere radius="0.068"/></geometry></collision>
  </link>

  <joint name="left_4" type="revolute">
    <parent link="left_link3"/><child link="left_link4"/>
    <origin xyz="0 0 0.2155"/><axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" effort="176" velocity="1.308997"/><dynamics damping="0.5"/>
  </joint>
  <link name="left_link4">
    <inertial>
      <origin xyz="0 0 0.06"/><mass value="2.2"/>
      <inertia ixx="0.0102" iyy="0.0102" izz="0.00275" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><sphere radius="0.068"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.0922"/><geometry><cylinder radius="0.044" length="0.1845"/></geometry><material name="light"/></visual>
    <collision><geometry><sphere radius="0.072"/></geometry></collision>
    <collision><origin xyz="0 0 0.09"/><geometry><sphere radius="0.06"/></geometry></collision>
    <collision><origin xyz="0 0 0.165"/><geometry><sphere radius="0.06"/></geometry></collision>
  </link>

  <joint name="left_5" type="revolute">
    <parent link="left_link4"/><child link="left_link5"/>
    <origin xyz="0 0 0.1845"/><axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" effort="110" velocity="2.268928"/><dynamics damping="0.1"/>
  </joint>
  <link name="left_link5">
    <inertial>
      <origin xyz="0 0 0.09"/><mass value="1.5"/>
      <inertia ixx="0.00576" iyy="0.00576" izz="0.00152" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.09"/><geometry><cylinder radius="0.04" length="0.18"/></geometry><material name="light"/></visual>
    <collision><origin xyz="0 0 0.055"/><geometry><sphere radius="0.056"/></geometry></collision>
    <collision><origin xyz="0 0 0.125"/><geometry><sphere radius="0.054"/></geometry></collision>
  </link>

  <joint name="left_6" type="revolute">
    <parent link="left_link5"/><child link="left_link6"/>
    <origin xyz="0 0 0.2155"/><axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" effort="40" velocity="2.356194"/><dynamics damping="0.1"/>
  </joint>
  <link name="left_link6">
    <inertial>
      <origin xyz="0 0 0.015"/><mass value="1.2"/>
      <inertia ixx="0.00219" iyy="0.00219" izz="0.0015" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><sphere radius="0.056"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.0405"/><geometry><cylinder radius="0.03" length="0.081"/></geometry><material name="light"/></visual>
    <collision><geometry><sphere radius="0.064"/></geometry></collision>
  </link>

  <joint name="left_7" type="revolute">
    <parent link="left_link6"/><child link="left_link7"/>
    <origin xyz="0 0 0.081"/><axis xyz="0 0 1"/>
    <limit lower="-3.054326" upper="3.054326" effort="40" velocity="2.356194"/><dynamics damping="0.1"/>
  </joint>
  <link name="left_link7">
    <inertial>
      <origin xyz="0 0 0.06"/><mass value="0.9"/>
      <inertia ixx="0.00131" iyy="0.00131" izz="0.00113" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.0225"/><geometry><cylinder radius="0.028" length="0.045"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.0675"/><geometry><cylinder radius="0.036" length="0.045"/></geometry><material name="light"/></visual>
    <visual><origin xyz="0.055 0 0.088"/><geometry><box size="0.04 0.024 0.016"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="-0.0275 0.0476 0.088" rpy="0 0 2.094395102"/><geometry><box size="0.04 0.024 0.016"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="-0.0275 -0.0476 0.088" rpy="0 0 -2.094395102"/><geometry><box size="0.04 0.024 0.016"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="0 0 0.028"/><geometry><sphere radius="0.041"/></geometry></collision>
    <collision><origin xyz="0 0 0.062"/><geometry><sphere radius="0.046"/></geometry></collision>
    <collision><origin xyz="0.056 0 0.088"/><geometry><sphere radius="0.027"/></geometry></collision>
    <collision><origin xyz="-0.028 0.0485 0.088"/><geometry><sphere radius="0.027"/></geometry></collision>
    <collision><origin xyz="-0.028 -0.0485 0.088"/><geometry><sphere radius="0.027"/></geometry></collision>
  </link>

  <!-- The centre of a ball of 8.5 cm that lies in the palm. Three fingers close on it in 0.1 s. -->
  <joint name="left_catch_mount" type="fixed">
    <parent link="left_link7"/><child link="left_catch"/>
    <origin xyz="0 0 0.1505"/>
  </joint>
  <link name="left_catch"/>

  <joint name="left_hand" type="revolute">
    <parent link="left_link7"/><child link="left_finger1"/>
    <origin xyz="0.075 0 0.108" rpy="0 0.5 0"/><axis xyz="0 -1 0"/>
    <limit lower="0" upper="0.8" effort="5" velocity="12"/><dynamics damping="0.005"/>
  </joint>
  <link name="left_finger1">
    <inertial>
      <origin xyz="0 0 0.04"/><mass value="0.05"/>
      <inertia ixx="3.5e-05" iyy="3.5e-05" izz="2.5e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.046"/><geometry><cylinder radius="0.008" length="0.068"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.08"/><geometry><sphere radius="0.016"/></geometry><material name="orange"/></visual>
    <collision><origin xyz="0 0 0.036"/><geometry><sphere radius="0.026"/></geometry></collision>
    <collision><origin xyz="0 0 0.078"/><geometry><sphere radius="0.02"/></geometry></collision>
  </link>

  <joint name="left_hand_2" type="revolute">
    <parent link="left_link7"/><child link="left_finger2"/>
    <origin xyz="-0.0375 0.064952 0.108" rpy="0 0.5 2.094395102"/><axis xyz="0 -1 0"/>
    <limit lower="0" upper="0.8" effort="5" velocity="12"/><dynamics damping="0.005"/>
    <mimic joint="left_hand"/>
  </joint>
  <link name="left_finger2">
    <inertial>
      <origin xyz="0 0 0.04"/><mass value="0.05"/>
      <inertia ixx="3.5e-05" iyy="3.5e-05" izz="2.5e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.046"/><geometry><cylinder radius="0.008" length="0.068"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.08"/><geometry><sphere radius="0.016"/></geometry><material name="orange"/></visual>
    <collision><origin xyz="0 0 0.036"/><geometry><sphere radius="0.026"/></geometry></collision>
    <collision><origin xyz="0 0 0.078"/><geometry><sphere radius="0.02"/></geometry></collision>
  </link>

  <joint name="left_hand_3" type="revolute">
    <parent link="left_link7"/><child link="left_finger3"/>
    <origin xyz="-0.0375 -0.064952 0.108" rpy="0 0.5 -2.094395102"/><axis xyz="0 -1 0"/>
    <limit lower="0" upper="0.8" effort="5" velocity="12"/><dynamics damping="0.005"/>
    <mimic joint="left_hand"/>
  </joint>
  <link name="left_finger3">
    <inertial>
      <origin xyz="0 0 0.04"/><mass value="0.05"/>
      <inertia ixx="3.5e-05" iyy="3.5e-05" izz="2.5e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.046"/><geometry><cylinder radius="0.008" length="0.068"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.08"/><geometry><sphere radius="0.016"/></geometry><material name="orange"/></visual>
    <collision><origin xyz="0 0 0.036"/><geometry><sphere radius="0.026"/></geometry></collision>
    <collision><origin xyz="0 0 0.078"/><geometry><sphere radius="0.02"/></geometry></collision>
  </link>

  <!-- The right arm. At zero it points along z of its mount. -->
  <joint name="right_mount" type="fixed">
    <parent link="chest"/><child link="right_mount"/>
    <origin xyz="-0.08 -0.02 0.52" rpy="1.570796327 0.7853981634 0.436332313"/>
  </joint>
  <link name="right_mount"/>

  <joint name="right_1" type="revolute">
    <parent link="right_mount"/><child link="right_link1"/>
    <origin xyz="0 0 0.1575"/><axis xyz="0 0 -1"/>
    <limit lower="-2.96706" upper="2.96706" effort="320" velocity="1.48353"/><dynamics damping="0.5"/>
  </joint>
  <link name="right_link1">
    <inertial>
      <origin xyz="0 0 0.09"/><mass value="3.5"/>
      <inertia ixx="0.0148" iyy="0.0148" izz="0.0063" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.09"/><geometry><cylinder radius="0.058" length="0.14"/></geometry><material name="light"/></visual>
    <collision><origin xyz="0 0 0.1"/><geometry><sphere radius="0.085"/></geometry></collision>
  </link>

  <joint name="right_2" type="revolute">
    <parent link="right_link1"/><child link="right_link2"/>
    <origin xyz="0 0 0.2025"/><axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" effort="320" velocity="1.48353"/><dynamics damping="0.5"/>
  </joint>
  <link name="right_link2">
    <inertial>
      <origin xyz="0 0 0.06"/><mass value="3.5"/>
      <inertia ixx="0.0214" iyy="0.0214" izz="0.0063" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><sphere radius="0.078"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.1022"/><geometry><cylinder radius="0.052" length="0.2045"/></geometry><material name="light"/></visual>
    <collision><geometry><sphere radius="0.082"/></geometry></collision>
    <collision><origin xyz="0 0 0.1"/><geometry><sphere radius="0.07"/></geometry></collision>
    <collision><origin xyz="0 0 0.185"/><geometry><sphere radius="0.07"/></geometry></collision>
  </link>

  <joint name="right_3" type="revolute">
    <parent link="right_link2"/><child link="right_link3"/>
    <origin xyz="0 0 0.2045"/><axis xyz="0 0 -1"/>
    <limit lower="-2.96706" upper="2.96706" effort="176" velocity="1.745329"/><dynamics damping="0.5"/>
  </joint>
  <link name="right_link3">
    <inertial>
      <origin xyz="0 0 0.1"/><mass value="2.5"/>
      <inertia ixx="0.0111" iyy="0.0111" izz="0.00378" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.09"/><geometry><cylinder radius="0.05" length="0.18"/></geometry><material name="light"/></visual>
    <collision><origin xyz="0 0 0.065"/><geometry><sphere radius="0.068"/></geometry></collision>
    <collision><origin xyz="0 0 0.145"/><geometry><sphere radius="0.068"/></geometry></collision>
  </link>

  <joint name="right_4" type="revolute">
    <parent link="right_link3"/><child link="right_link4"/>
    <origin xyz="0 0 0.2155"/><axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" effort="176" velocity="1.308997"/><dynamics damping="0.5"/>
  </joint>
  <link name="right_link4">
    <inertial>
      <origin xyz="0 0 0.06"/><mass value="2.2"/>
      <inertia ixx="0.0102" iyy="0.0102" izz="0.00275" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><sphere radius="0.068"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.0922"/><geometry><cylinder radius="0.044" length="0.1845"/></geometry><material name="light"/></visual>
    <collision><geometry><sphere radius="0.072"/></geometry></collision>
    <collision><origin xyz="0 0 0.09"/><geometry><sphere radius="0.06"/></geometry></collision>
    <collision><origin xyz="0 0 0.165"/><geometry><sphere radius="0.06"/></geometry></collision>
  </link>

  <joint name="right_5" type="revolute">
    <parent link="right_link4"/><child link="right_link5"/>
    <origin xyz="0 0 0.1845"/><axis xyz="0 0 -1"/>
    <limit lower="-2.96706" upper="2.96706" effort="110" velocity="2.268928"/><dynamics damping="0.1"/>
  </joint>
  <link name="right_link5">
    <inertial>
      <origin xyz="0 0 0.09"/><mass value="1.5"/>
      <inertia ixx="0.00576" iyy="0.00576" izz="0.00152" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.09"/><geometry><cylinder radius="0.04" length="0.18"/></geometry><material name="light"/></visual>
    <collision><origin xyz="0 0 0.055"/><geometry><sphere radius="0.056"/></geometry></collision>
    <collision><origin xyz="0 0 0.125"/><geometry><sphere radius="0.054"/></geometry></collision>
  </link>

  <joint name="right_6" type="revolute">
    <parent link="right_link5"/><child link="right_link6"/>
    <origin xyz="0 0 0.2155"/><axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" effort="40" velocity="2.356194"/><dynamics damping="0.1"/>
  </joint>
  <link name="right_link6">
    <inertial>
      <origin xyz="0 0 0.015"/><mass value="1.2"/>
      <inertia ixx="0.00219" iyy="0.00219" izz="0.0015" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><sphere radius="0.056"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.0405"/><geometry><cylinder radius="0.03" length="0.081"/></geometry><material name="light"/></visual>
    <collision><geometry><sphere radius="0.064"/></geometry></collision>
  </link>

  <joint name="right_7" type="revolute">
    <parent link="right_link6"/><child link="right_link7"/>
    <origin xyz="0 0 0.081"/><axis xyz="0 0 -1"/>
    <limit lower="-3.054326" upper="3.054326" effort="40" velocity="2.356194"/><dynamics damping="0.1"/>
  </joint>
  <link name="right_link7">
    <inertial>
      <origin xyz="0 0 0.06"/><mass value="0.9"/>
      <inertia ixx="0.00131" iyy="0.00131" izz="0.00113" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.0225"/><geometry><cylinder radius="0.028" length="0.045"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.0675"/><geometry><cylinder radius="0.036" length="0.045"/></geometry><material name="light"/></visual>
    <visual><origin xyz="0.055 0 0.088"/><geometry><box size="0.04 0.024 0.016"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="-0.0275 0.0476 0.088" rpy="0 0 2.094395102"/><geometry><box size="0.04 0.024 0.016"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="-0.0275 -0.0476 0.088" rpy="0 0 -2.094395102"/><geometry><box size="0.04 0.024 0.016"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="0 0 0.028"/><geometry><sphere radius="0.041"/></geometry></collision>
    <collision><origin xyz="0 0 0.062"/><geometry><sphere radius="0.046"/></geometry></collision>
    <collision><origin xyz="0.056 0 0.088"/><geometry><sphere radius="0.027"/></geometry></collision>
    <collision><origin xyz="-0.028 0.0485 0.088"/><geometry><sphere radius="0.027"/></geometry></collision>
    <collision><origin xyz="-0.028 -0.0485 0.088"/><geometry><sphere radius="0.027"/></geometry></collision>
  </link>

  <!-- The centre of a ball of 8.5 cm that lies in the palm. Three fingers close on it in 0.1 s. -->
  <joint name="right_catch_mount" type="fixed">
    <parent link="right_link7"/><child link="right_catch"/>
    <origin xyz="0 0 0.1505"/>
  </joint>
  <link name="right_catch"/>

  <joint name="right_hand" type="revolute">
    <parent link="right_link7"/><child link="right_finger1"/>
    <origin xyz="0.075 0 0.108" rpy="0 0.5 0"/><axis xyz="0 -1 0"/>
    <limit lower="0" upper="0.8" effort="5" velocity="12"/><dynamics damping="0.005"/>
  </joint>
  <link name="right_finger1">
    <inertial>
      <origin xyz="0 0 0.04"/><mass value="0.05"/>
      <inertia ixx="3.5e-05" iyy="3.5e-05" izz="2.5e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.046"/><geometry><cylinder radius="0.008" length="0.068"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.08"/><geometry><sphere radius="0.016"/></geometry><material name="orange"/></visual>
    <collision><origin xyz="0 0 0.036"/><geometry><sphere radius="0.026"/></geometry></collision>
    <collision><origin xyz="0 0 0.078"/><geometry><sphere radius="0.02"/></geometry></collision>
  </link>

  <joint name="right_hand_2" type="revolute">
    <parent link="right_link7"/><child link="right_finger2"/>
    <origin xyz="-0.0375 0.064952 0.108" rpy="0 0.5 2.094395102"/><axis xyz="0 -1 0"/>
    <limit lower="0" upper="0.8" effort="5" velocity="12"/><dynamics damping="0.005"/>
    <mimic joint="right_hand"/>
  </joint>
  <link name="right_finger2">
    <inertial>
      <origin xyz="0 0 0.04"/><mass value="0.05"/>
      <inertia ixx="3.5e-05" iyy="3.5e-05" izz="2.5e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.046"/><geometry><cylinder radius="0.008" length="0.068"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.08"/><geometry><sphere radius="0.016"/></geometry><material name="orange"/></visual>
    <collision><origin xyz="0 0 0.036"/><geometry><sphere radius="0.026"/></geometry></collision>
    <collision><origin xyz="0 0 0.078"/><geometry><sphere radius="0.02"/></geometry></collision>
  </link>

  <joint name="right_hand_3" type="revolute">
    <parent link="right_link7"/><child link="right_finger3"/>
    <origin xyz="-0.0375 -0.064952 0.108" rpy="0 0.5 -2.094395102"/><axis xyz="0 -1 0"/>
    <limit lower="0" upper="0.8" effort="5" velocity="12"/><dynamics damping="0.005"/>
    <mimic joint="right_hand"/>
  </joint>
  <link name="right_finger3">
    <inertial>
      <origin xyz="0 0 0.04"/><mass value="0.05"/>
      <inertia ixx="3.5e-05" iyy="3.5e-05" izz="2.5e-06" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.046"/><geometry><cylinder radius="0.008" length="0.068"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.08"/><geometry><sphere radius="0.016"/></geometry><material name="orange"/></visual>
    <collision><origin xyz="0 0 0.036"/><geometry><sphere radius="0.026"/></geometry></collision>
    <collision><origin xyz="0 0 0.078"/><geometry><sphere radius="0.02"/></geometry></collision>
  </link>
</robot>
