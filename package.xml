<?xml version="1.0"?>
<package format="3">
  <name>covey</name>
  <version>0.6.0</version>
  <description>Distributed visual-inertial cooperative localization</description>
  <maintainer email="maintainers@covey.invalid">The Covey project</maintainer>
  <license>MIT</license>

  <buildtool_depend>cmake</buildtool_depend>

  <!-- rosdep has no keys for libhwy-dev, libisal-dev, libcivetweb-dev, cyclonedds-dev and cyclonedds-tools. Install those with apt. -->
  <depend>bzip2</depend>
  <build_depend>cli11</build_depend>
  <depend>eigen</depend>
  <build_depend>ffmpeg-dev</build_depend>
  <depend>fmt</depend>
  <depend>libjpeg</depend>
  <depend>liblz4-dev</depend>
  <depend>libopencv-core-dev</depend>
  <depend>libopencv-imgcodecs-dev</depend>
  <depend>libpng-dev</depend>
  <depend>libsodium-dev</depend>
  <depend>libsqlite3-dev</depend>
  <depend>libzstd-dev</depend>
  <build_depend>nlohmann-json-dev</build_depend>
  <depend>yaml-cpp</depend>
  <depend>zlib</depend>

  <exec_depend>launch</exec_depend>
  <exec_depend>ros2launch</exec_depend>

  <export>
    <build_type>cmake</build_type>
  </export>
</package>
