# What a display does by itself if nothing newer comes. Times count from the stamp, and infinity is never.
float64 stop                 # s until it shows STOP
float64 alarm                # s until it sounds the alarm
float64 take_over            # s until a warned car stands, and its driver goes on by sight
float64 distance             # m until the junction is behind, and there is nothing to warn of
