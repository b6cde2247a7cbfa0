"""The second stage: from what is heard to the road users that the vehicle can meet."""
