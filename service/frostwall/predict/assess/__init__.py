"""The wall as the readings show it: the model fitted to the sensors, its forecast and its reserve."""
