# For car 2 alone.
format: 1
id: 2
private_key: '840d0f2c5c8fddaec1130eff903acba2ab761ef305bc69fa6fa5d679e267cccc'
