name: jazzy

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  colcon:
    runs-on: ubuntu-24.04
    container: ros:jazzy
    timeout-minutes: 60
    env:
      PIP_BREAK_SYSTEM_PACKAGES: 1
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/secure_uav_planner
      - name: Install the dependencies
        run: |
          apt-get update
          apt-get install --yes python3-pip
          rosdep update --rosdistro jazzy
          rosdep install --from-paths src --ignore-src --rosdistro jazzy -y --skip-keys "ros_gz_bridge ros_gz_sim rviz2"
      - name: Install CVXPY for the tests of the paper's methods, on the system's NumPy and SciPy
        run: pip install bokeh playwright cvxpy "numpy==1.26.*" "scipy==1.11.*" && playwright install --with-deps chromium
      - name: Build
        run: |
          source /opt/ros/jazzy/setup.bash
          colcon build
      - name: Test
        run: |
          source install/setup.bash
          colcon test --event-handlers console_direct+
          colcon test-result --verbose
