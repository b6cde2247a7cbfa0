format: 1
cars:
- id: 1
  public_key: 0c1bd59d47bb1b15017b22857db9304a2aa92f04b3858d76ca8814479070b231
- id: 2
  public_key: 9b88a51ca5de3630eddae94f34e4927ac4ed60e9ce9a974adc9c66b36ed24983
