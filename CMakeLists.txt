cmake_minimum_required(VERSION 3.20)
project(secure_uav_planner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
set(interface_dependencies builtin_interfaces geometry_msgs std_msgs trajectory_msgs)
foreach(dependency ${interface_dependencies})
  find_package(${dependency} REQUIRED)
endforeach()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} msg/*.msg action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${interface_dependencies})

# The library cannot share its name with the generated messages' Python package.
ament_python_install_package(secure_uav PACKAGE_DIR src/secure_uav)

# The planner's kernel is optional: without it, NumPy does its work.
find_package(Python3 QUIET COMPONENTS Interpreter Development.Module)
find_package(pybind11 QUIET CONFIG)
if(pybind11_FOUND)
  foreach(size 2 3)
    set(kernel _kernel${size})
    pybind11_add_module(${kernel} src/secure_uav/planners/trajectory/kernel/module.cpp)
    target_compile_definitions(${kernel} PRIVATE DIMENSIONS=${size} MODULE_NAME=${kernel})
    target_compile_features(${kernel} PRIVATE cxx_std_17)
    target_compile_options(${kernel} PRIVATE -O3 -fno-math-errno -fno-trapping-math)
    install(TARGETS ${kernel} DESTINATION ${PYTHON_INSTALL_DIR}/secure_uav/planners/trajectory)
  endforeach()
endif()

foreach(node planner executor sender simulator reporter radio recorder watchdog view)
  install(PROGRAMS scripts/entry/node DESTINATION lib/${PROJECT_NAME} RENAME ${node})
endforeach()
install(PROGRAMS scripts/entry/secure-uav DESTINATION bin)
install(DIRECTORY config launch scenarios DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
install(FILES src/secure_uav/cli/example.yaml DESTINATION share/${PROJECT_NAME}/scenarios)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test TIMEOUT 2400 ENV PYTEST_ADDOPTS=--all WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
