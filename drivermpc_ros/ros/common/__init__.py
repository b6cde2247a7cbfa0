"""What the nodes share: topics, conversion, parameters and their base classes."""
