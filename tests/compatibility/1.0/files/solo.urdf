<?xml version="1.0"?>
<!-- Solo, one of Duo's arms on a pedestal. It stands on z = 0. -->
<robot name="solo">
  <link name="base">
    <collision><origin xyz="0 0 0.16"/><geometry><sphere radius="0.16"/></geometry></collision>
    <collision><origin xyz="0 0 0.38"/><geometry><sphere radius="0.15"/></geometry></collision>
    <collision><origin xyz="0 0 0.6"/><geometry><sphere radius="0.14"/></geometry></collision>
  </link>

  <joint name="joint1" type="revolute">
    <parent link="base"/><child link="link1"/>
    <origin xyz="0 0 0.7575"/><axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" effort="320" velocity="1.48353"/><dynamics damping="0.5"/>
  </joint>
  <link name="link1">
    <inertial>
      <origin xyz="0 0 0.09"/><mass value="3.5"/>
      <inertia ixx="0.0148" iyy="0.0148" izz="0.0063" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin xyz="0 0 0.1"/><geometry><sphere radius="0.085"/></geometry></collision>
  </link>

  <joint name="joint2" type="revolute">
    <parent link="link1"/><child link="link2"/>
    <origin xyz="0 0 0.2025"/><axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" effort="320" velocity="1.48353"/><dynamics damping="0.5"/>
  </joint>
  <link name="link2">
    <inertial>
      <origin xyz="0 0 0.06"/><mass value="3.5"/>
      <inertia ixx="0.0214" iyy="0.0214" izz="0.0063" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><geometry><sphere radius="0.082"/></geometry></collision>
    <collision><origin xyz="0 0 0.1"/><geometry><sphere radius="0.07"/></geometry></collision>
    <collision><origin xyz="0 0 0.185"/><geometry><sphere radius="0.07"/></geometry></collision>
  </link>

  <joint name="joint3" type="revolute">
    <parent link="link2"/><child link="link3"/>
    <origin xyz="0 0 0.2045"/><axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" effort="176" velocity="1.745329"/><dynamics damping="0.5"/>
  </joint>
  <link name="link3">
    <inertial>
      <origin xyz="0 0 0.1"/><mass value="2.5"/>
      <inertia ixx="0.0111" iyy="0.0111" izz="0.00378" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin xyz="0 0 0.065"/><geometry><sphere radius="0.068"/></geometry></collision>
    <collision><origin xyz="0 0 0.145"/><geometry><sphere radius="0.068"/></geometry></collision>
  </link>

  <joint name="joint4" type="revolute">
    <parent link="link3"/><child link="link4"/>
    <origin xyz="0 0 0.2155"/><axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" effort="176" velocity="1.308997"/><dynamics damping="0.5"/>
  </joint>
  <link name="link4">
    <inertial>
      <origin xyz="0 0 0.06"/><mass value="2.2"/>
      <inertia ixx="0.0102" iyy="0.0102" izz="0.00275" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><geometry><sphere radius="0.072"/></geometry></collision>
    <collision><origin xyz="0 0 0.09"/><geometry><sphere radius="0.06"/></geometry></collision>
    <collision><origin xyz="0 0 0.165"/><geometry><sphere radius="0.06"/></geometry></collision>
  </link>

  <joint name="joint5" type="revolute">
    <parent link="link4"/><child link="link5"/>
    <origin xyz="0 0 0.1845"/><axis xyz="0 0 1"/>
    <limit lower="-2.96706" upper="2.96706" effort="110" velocity="2.268928"/><dynamics damping="0.1"/>
  </joint>
  <link name="link5">
    <inertial>
      <origin xyz="0 0 0.09"/><mass value="1.5"/>
      <inertia ixx="0.00576" iyy="0.00576" izz="0.00152" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin xyz="0 0 0.055"/><geometry><sphere radius="0.056"/></geometry></collision>
    <collision><origin xyz="0 0 0.125"/><geometry><sphere radius="0.054"/></geometry></collision>
  </link>

  <joint name="joint6" type="revolute">
    <parent link="link5"/><child link="link6"/>
    <origin xyz="0 0 0.2155"/><axis xyz="0 1 0"/>
    <limit lower="-2.094395" upper="2.094395" effort="40" velocity="2.356194"/><dynamics damping="0.1"/>
  </joint>
  <link name="link6">
    <inertial>
      <origin xyz="0 0 0.015"/><mass value="1.2"/>
      <inertia ixx="0.00219" iyy="0.00219" izz="0.0015" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><geometry><sphere radius="0.064"/></geometry></collision>
  </link>

  <joint name="joint7" type="revolute">
    <parent link="link6"/><child link="link7"/>
    <origin xyz="0 0 0.081"/><axis xyz="0 0 1"/>
    <limit lower="-3.054326" upper="3.054326" effort="40" velocity="2.356194"/><dynamics damping="0.1"/>
  </joint>
  <link name="link7">
    <inertial>
      <origin xyz="0 0 0.06"/><mass value="0.9"/>
      <inertia ixx="0.00131" iyy="0.00131" izz="0.00113" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <collision><origin xyz="0 0 0.028"/><geometry><sphere radius="0.041"/></geometry></collision>
    <collision><origin xyz="0 0 0.062"/><geometry><sphere radius="0.046"/></geometry></collision>
    <collision><origin xyz="0.056 0 0.088"/><geometry><sphere radius="0.027"/></geometry></collision>
    <collision><origin xyz="-0.028 0.0485 0.088"/><geometry><sphere radius="0.027"/></geometry></collision>
    <collision><origin xyz="-0.028 -0.0485 0.088"/><geometry><sphere radius="0.027"/></geometry></collision>
  </link>
</robot>
