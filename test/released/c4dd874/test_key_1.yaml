# For car 1 alone.
format: 1
id: 1
private_key: '1ccb15c1a785342b94ad101d2f51544816221e0ba653d143ef7acc829246d1a6'
