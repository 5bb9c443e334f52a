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
      - name: Install CVXPY and a browser for the tests, on the system's NumPy and SciPy
        # pip cannot remove a package of Ubuntu's. With --user it puts a newer one in front of it.
        run: |
          kept=$(python3 -c 'import numpy, scipy; print(f"numpy=={numpy.__version__}\nscipy=={scipy.__version__}")')
          echo "$kept" > "$RUNNER_TEMP/kept.txt"
          python3 -m pip install --user --constraint "$RUNNER_TEMP/kept.txt" cvxpy noiseprotocol playwright
          python3 -m playwright install --with-deps chromium
      - name: Build
        run: |
          source /opt/ros/jazzy/setup.bash
          colcon build
      - name: Test
        run: |
          source install/setup.bash
          colcon test --event-handlers console_direct+
          colcon test-result --verbose
