# Mean and standard deviation of what the controller believes of its driver.
float64 gain                 # 1/s
float64 gain_sigma
float64 delay                # s
float64 delay_sigma
float64 offset               # m/s
float64 offset_sigma
