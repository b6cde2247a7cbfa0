# The radio's word that a trusted car is there, although its plans cannot be used.
std_msgs/Header header       # when it was refused, on the receiver's clock

uint32 sender                # the receiver's own id: a second car has that id, or a fault hides all cars
string cause                 # as the radio counts it; "elsewhere" takes "other_junction" back
string detail
Plan[<=1] plan               # what was refused, if it could be read, with the header's stamp
