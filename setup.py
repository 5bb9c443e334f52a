"""Installs the library and `secure-uav` without ROS. colcon uses CMakeLists.txt instead."""

from setuptools import find_packages, setup

setup(
    license="Apache-2.0",
    package_dir={"": "src"},
    packages=find_packages("src"),
    package_data={"secure_uav": ["py.typed"], "secure_uav.cli": ["example.yaml"]},
)
