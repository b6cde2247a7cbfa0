"""What is learnt of the driver, and the samples that are drawn from it."""
