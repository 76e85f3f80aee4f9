"""Internal: from measurements to the robot's state."""
