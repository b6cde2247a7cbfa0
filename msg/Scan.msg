# All that a car's sensors found. Send one several times a second, also when the road is empty.
std_msgs/Header header       # the time of measurement

TrackedObject[] objects
float64 range                # m within which nothing else is, unless it is hidden; 0: see the car file
bool overhead                # the sensors see over vehicles
