"""The trajectory problem: the shortest flight that delivers every file, by an interior-point method."""
