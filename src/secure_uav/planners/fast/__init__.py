"""The default planner. docs/fast-planner.md explains how the parts fit."""
