"""Builds a px4_msgs with just the fields that the executor uses. It cannot talk to a real PX4."""

import ctypes
import subprocess
import sys
import zlib

from support.scenarios import ROOT

MESSAGES = {
    "BatteryStatus": "uint32 MESSAGE_VERSION=1, bool connected, float32 remaining",
    "HomePosition": "uint32 MESSAGE_VERSION=1, float32 x, float32 y, float32 z, bool valid_lpos",
    "OffboardControlMode": "bool position, bool velocity, bool acceleration",
    "TrajectorySetpoint": "uint32 MESSAGE_VERSION=0, float32[3] position, float32[3] velocity, "
    "float32[3] acceleration, float32[3] jerk, float32 yaw, float32 yawspeed",
    "VehicleCommand": "float32 param1, float32 param2, float32 param3, uint32 command, uint8 target_system, "
    "uint8 target_component, uint8 source_system, uint16 source_component, bool from_external",
    "VehicleCommandAck": "uint32 command, uint8 result",
    "VehicleLandDetected": "bool landed",
    "VehicleLocalPosition": "uint32 MESSAGE_VERSION=1, bool xy_global, bool z_global, float64 ref_lat, "
    "float64 ref_lon, float32 ref_alt",
    "VehicleOdometry": "uint64 timestamp_sample, uint8 pose_frame, float32[3] position, float32[4] q, "
    "uint8 velocity_frame, float32[3] velocity, float32[3] position_variance, uint8 reset_counter",
    "VehicleStatus": "uint32 MESSAGE_VERSION=1, uint64 timestamp, uint8 arming_state, uint8 nav_state, uint8 system_id",
}
CMAKE = """\
cmake_minimum_required(VERSION 3.20)
project(px4_msgs)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
file(GLOB messages RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} msg/*.msg)
rosidl_generate_interfaces(px4_msgs ${messages})
ament_package()
"""
PACKAGE = """\
<package format="3">
  <name>px4_msgs</name><version>0.0.0</version><description>A stand-in</description>
  <maintainer email="maintainers@example.org">secure_uav_planner maintainers</maintainer><license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
"""


def built(cache):
    """The prefix under `cache` where it is installed. The first call takes half a minute."""
    folder = cache / str(zlib.crc32(repr((MESSAGES, sys.executable)).encode()))
    if not (folder / "done").exists():
        (folder / "source/msg").mkdir(parents=True, exist_ok=True)
        files = {f"msg/{name}.msg": fields.replace(", ", "\n") for name, fields in MESSAGES.items()}
        for name, text in (files | {"CMakeLists.txt": CMAKE, "package.xml": PACKAGE}).items():
            (folder / "source" / name).write_text(text)
        options = [f"-DPython3_EXECUTABLE={sys.executable}", f"-DCMAKE_INSTALL_PREFIX={folder / 'install'}"]
        if sys.prefix.endswith("wheels"):
            options.append(f"-DCMAKE_PROJECT_INCLUDE={ROOT / 'scripts/setup/wheel-includes.cmake'}")
        for step in (["-S", "source", "-B", "build", *options], ["--build", "build", "-j2", "--target", "install"]):
            done = subprocess.run(["cmake", *step], cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        (folder / "done").touch()
    return folder / "install"


def load(prefix):
    """Into this process, whose library path was fixed when it started."""
    kinds = ("generator_c", "typesupport_c", "generator_py", "typesupport_fastrtps_c", "typesupport_introspection_c")
    for kind in kinds:
        ctypes.CDLL(str(prefix / f"lib/libpx4_msgs__rosidl_{kind}.so"), ctypes.RTLD_GLOBAL)
