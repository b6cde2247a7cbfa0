# Where one of a station's virtual cars is at the order's stamp, whether or not its radio works.
uint32 id
string<=64 route
float64 length               # m
float64 width                # m
float64 position             # m along the route
float64 speed                # m/s
bool unequipped              # it sends nothing, so the real car takes this word for a sighting of it
