"""Installs the library and `secure-uav` without ROS. colcon uses CMakeLists.txt instead."""

from pathlib import Path

from pybind11.setup_helpers import Pybind11Extension
from setuptools import find_packages, setup

KERNEL = Path("src/secure_uav/planners/trajectory/kernel")

setup(
    license="Apache-2.0",
    package_dir={"": "src"},
    packages=find_packages("src"),
    package_data={
        "secure_uav": ["py.typed"],
        "secure_uav.cli": ["example.yaml"],
        "secure_uav.report": ["*.html"],
        "secure_uav.ros": ["*.xml"],
        "secure_uav.view": ["static/*"],
    },
    ext_modules=[
        Pybind11Extension(
            f"secure_uav.planners.trajectory._kernel{size}",
            [(KERNEL / "module.cpp").as_posix()],
            depends=[header.as_posix() for header in KERNEL.glob("*.hpp")],
            extra_compile_args=["-O3", "-fno-math-errno", "-fno-trapping-math"],
            define_macros=[("DIMENSIONS", str(size)), ("MODULE_NAME", f"_kernel{size}")],
            cxx_std=17,
            optional=True,  # with no compiler, NumPy does its work
        )
        for size in (2, 3)
    ],
)
